// Numbers as they are really written. Faults are thrown as BadLine.
#pragma once

#include <fast_float/fast_float.h>

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace asor::io {

constexpr bool is_blank(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v';
}
constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

std::string_view trim(std::string_view word);
/// Short and printable, for a message.
std::string quote(std::string_view word);

/// Takes a leading +, and Fortran's exponents: 1.0D+03, and 1.0+100 with no letter. The result may
/// not be finite.
std::optional<double> try_real(std::string_view word);
/// The same, but refuses all but a finite number.
double to_real(std::string_view word);
/// Also takes a whole number written as a real one.
std::int64_t to_integer(std::string_view word);

/// The blank-separated words of a line, up to any comment that starts with %.
class Words {
 public:
  explicit Words(std::string_view line) : at_(line.data()), end_(at_ + line.size()) {
    skip_blanks();
  }

  [[nodiscard]] bool empty() const { return at_ == end_ || *at_ == '%'; }
  [[nodiscard]] std::size_t count() const;
  std::string_view word();

  std::int64_t integer() {
    constexpr std::ptrdiff_t kSafeDigits = 18;
    const char* stop = at_;
    std::uint64_t value = 0;
    for (; stop != end_ && is_digit(*stop); ++stop) value = 10 * value + (*stop - '0');
    if (stop == at_ || stop - at_ > kSafeDigits || !accept(stop)) return to_integer(word());
    return static_cast<std::int64_t>(value);
  }

  double real() {
    double value = 0;
    const auto [stop, error] = fast_float::from_chars(at_, end_, value);
    return error == std::errc{} && std::isfinite(value) && accept(stop) ? value : to_real(word());
  }

  /// Refuses any further word. `expected` says what the line should hold.
  void finish(const char* expected) {
    if (!empty()) refuse_extra(expected);
  }

 private:
  void skip_blanks() {
    while (at_ != end_ && is_blank(*at_)) ++at_;
  }
  bool accept(const char* stop) {
    if (stop != end_ && !is_blank(*stop)) return false;
    at_ = stop;
    skip_blanks();
    return true;
  }
  [[noreturn]] void refuse_extra(const char* expected);

  const char* at_;
  const char* end_;
};

}  // namespace asor::io
