// What `auto` picks. It goes by counts that are the same on any ranks, and never by a clock.
#pragma once

#include <optional>
#include <string>

#include "method/course.hpp"
#include "solver/system.hpp"

namespace asor {

struct Choice {
  Method method;
  std::string reason{};      ///< Empty if the caller named the method.
  bool is_on_trial = false;  ///< It gives way to amg-cg if it proves slow.
};

/// A caller `relies_on_sweeps` if it sets their steps or wants them in natural order.
Choice choose(const Options& options, const DistributedSystem& system, bool relies_on_sweeps,
              bool last_solve_needed_levels = false);

/// For a method on trial: amg-cg, if the residuals so far promise more work than that would take.
/// Collective.
std::optional<Choice> reconsider(const Course& course, DistributedSystem& system);

}  // namespace asor
