// Errors and notes. A program should go by their codes, since the words may change.
#pragma once

#include <stdexcept>
#include <string>

#include "asor/export.h"

namespace asor {

/// The first option that a message names, without its dashes; empty if it names none.
inline std::string option_in(const std::string& message) {
  const std::size_t dashes = (' ' + message).find(" --");
  if (dashes == std::string::npos) return "";
  const std::string rest = message.substr(dashes + 2);
  return rest.substr(0, rest.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-"));
}

/// A collective call that fails throws the same type, with the same message, on every rank.
class ASOR_API Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message, std::string code = "failure")
      : std::runtime_error(message), code_(std::move(code)) {}

  [[nodiscard]] const std::string& code() const { return code_; }
  /// The option that is at fault, or that would help.
  [[nodiscard]] std::string option() const { return option_in(what()); }

 private:
  std::string code_;
};

/// The problem, a vector or an option is at fault. Messages count rows and columns from 1.
class ASOR_API InputError : public Error {
 public:
  explicit InputError(const std::string& message, std::string code = "bad-input")
      : Error(message, std::move(code)) {}
};

/// The machine failed (memory, disk, MPI), or a callback threw something other than an InputError.
class ASOR_API SystemError : public Error {
 public:
  using Error::Error;
};

/// A message on something that did not stop the call.
struct Note : std::string {
  [[nodiscard]] const std::string& message() const { return *this; }
  [[nodiscard]] std::string option() const { return option_in(*this); }

  std::string code{};
  bool needs_attention = false;  ///< The answer, or the time that it took, may not be as meant.
};

}  // namespace asor
