// The command line and the --config file, as text.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/team.hpp"

namespace asor::cli {

class Arguments {
 public:
  /// `words` follow the program's name. Collective.
  Arguments(const Team& team, const std::vector<std::string>& words);

  [[nodiscard]] const std::string& command() const { return command_; }
  /// What to print in place of running a command: help, or the version.
  [[nodiscard]] const std::optional<std::string>& reply() const { return reply_; }

  /// Options go by their long names, without the dashes.
  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
  /// The last value given.
  [[nodiscard]] std::string value(const std::string& name, const std::string& otherwise = "") const;
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  [[nodiscard]] bool flag(const std::string& name) const;

 private:
  void parse(const std::vector<std::string>& words);
  void add_config(const Team& team);

  std::string command_;
  std::optional<std::string> reply_;
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace asor::cli
