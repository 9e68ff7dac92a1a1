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

/// Collective. `console` is the context's host.
ExitCode run_command(const study::Context& context, Console& console, const Arguments& arguments);

}  // namespace asor::cli
