// Each command is collective, and returns the program's exit code.
#pragma once

#include "cli/arguments.hpp"
#include "cli/console.hpp"

namespace asor::cli {

enum ExitCode : int {
  kSuccess = 0,
  kMachineFailed = 1,
  kBadInput = 2,
  kToleranceNotMet = 3,
  kNotPositiveDefinite = 4,
  kCheckpointed = 75,  ///< EX_TEMPFAIL: try again.
};

ExitCode solve_command(const Context& context, const Arguments& arguments);
ExitCode compare_command(const Context& context, const Arguments& arguments);
ExitCode info_command(const Context& context, const Arguments& arguments);
ExitCode convert_command(const Context& context, const Arguments& arguments);

}  // namespace asor::cli
