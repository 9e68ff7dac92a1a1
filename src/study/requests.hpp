// The settings, checked and turned into the library's options.
#pragma once

#include "asor/options.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// Whether a run on a matrix will build no levels.
bool only_sweeps(const Options& options);

Setup setup_from(const Settings& settings);
/// The one that is named, or Method::automatic.
Method method_from(const Settings& settings);

/// For `solve`. Refuses an option that the method has no use for, and a method that does not suit
/// the problem.
Options options_from(const Settings& settings, bool on_grid);
/// What would run if the problem is a grid, before there is a solver to ask.
Method method_on_grid(const Settings& settings, const Options& options);

struct Contender {
  std::string label;
  Options options;
  bool is_dropped_if_dear = false;  ///< Nobody named it, and a large grid has a cheaper multigrid.
};
/// For `compare`. A method's option given by itself goes to all the methods that have it.
std::vector<Contender> contenders_from(const Settings& settings, bool on_grid);

/// Every option's value, for a result file.
std::vector<NamedValue> record_of(const Settings& settings, const Setup& setup,
                                  const Options& options);

}  // namespace asor::study
