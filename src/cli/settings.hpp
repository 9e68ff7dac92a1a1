// The arguments, checked and turned into the library's options.
#pragma once

#include "asor/options.hpp"
#include "cli/arguments.hpp"

namespace asor::cli {

/// Refuses options that do not apply to the kind of problem, or that need another.
void check_combinations(const Arguments& arguments);

Setup setup_from(const Arguments& arguments);

/// For `solve`. Refuses an option that the method has no use for.
Options options_from(const Arguments& arguments);

struct Contender {
  std::string label;
  Options options;
};
/// For `compare`. A method's option given by itself goes to all the methods that have it.
std::vector<Contender> contenders_from(const Arguments& arguments, bool on_grid);

/// Every option's value, for a result file.
std::vector<NamedValue> record_of(const Arguments& arguments, const Setup& setup,
                                  const Options& options);

/// Takes a number with a unit, or a time as SLURM's squeue prints it.
double parse_seconds(const std::string& option, const std::string& value);

}  // namespace asor::cli
