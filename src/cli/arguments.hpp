// The command line and the --config file, as text.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/team.hpp"
#include "study/settings.hpp"

namespace asor::cli {

class Arguments {
 public:
  /// `words` follow the program's name. Collective.
  Arguments(const Team& team, const std::vector<std::string>& words);

  [[nodiscard]] const std::string& command() const { return command_; }
  /// What to print in place of running a command: help, or the version.
  [[nodiscard]] const std::optional<std::string>& reply() const { return reply_; }

  [[nodiscard]] const study::Settings& settings() const { return settings_; }

 private:
  study::Settings::Values parse(const std::vector<std::string>& words);
  void add_config(const Team& team, study::Settings::Values& values) const;

  std::string command_;
  std::optional<std::string> reply_;
  study::Settings settings_;
};

}  // namespace asor::cli
