// A step rule chooses the omega of each SOR sweep.
#pragma once

#include <memory>

#include "method/run_state.hpp"
#include "method/splitting.hpp"

namespace asor {

class StepRule {
 public:
  StepRule(RunState& run, SavedVariables::Lifetime of_step, Step first = {})
      : step(run.saved.step(first, of_step)) {}
  virtual ~StepRule() = default;

  /// Both are called for every `update_every`-th sweep only.
  virtual void before_sweep() {}
  virtual void after_sweep(const Descent& descent) = 0;

  Step& step;
};

std::unique_ptr<StepRule> make_fixed_rule(RunState& run);
std::unique_ptr<StepRule> make_steepest_rule(RunState& run, SplitOperator& A);
std::unique_ptr<StepRule> make_line_search_rule(RunState& run);
std::unique_ptr<StepRule> make_rayleigh_rule(RunState& run);

}  // namespace asor
