// The methods' loops, and all that `auto` decides. It goes by counts that are the same on any
// ranks, and never by a clock.
#pragma once

#include <optional>
#include <string>

#include "method/run_state.hpp"
#include "solver/system.hpp"

namespace asor {

struct Choice {
  Method method;
  std::string reason{};      ///< Empty if the caller named the method.
  bool is_on_trial = false;  ///< It gives way to amg-cg if it proves slow, or blind to some mode.
  /// Whether `converged` is a statement about x, and not about the residual alone.
  [[nodiscard]] bool checks_error() const;
};

/// A caller `relies_on_sweeps` if it sets their steps or wants them in natural order.
Choice choose(const Options& options, const System& system, bool relies_on_sweeps,
              bool last_solve_needed_levels = false);

/// For a method on trial: amg-cg, if the residuals so far promise more work than that would take.
/// Collective.
std::optional<Choice> reconsider(const RunState& run, System& system);

/// The iterations that a probe of a method on trial may take, before amg-cg is the cheaper way.
std::int64_t patience_on_trial(const System& system);

/// The method whose cycle Solver::precondition() applies.
Method preconditioner_for(const System& system);

std::unique_ptr<Loop> make_loop(RunState& run, const Form& form);

}  // namespace asor
