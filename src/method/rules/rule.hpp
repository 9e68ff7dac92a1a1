// A step rule chooses the omega of each SOR sweep. To add one, write a file in this folder, declare
// its maker here, and give it a line in method/catalogue.cpp.
#pragma once

#include <memory>

#include "method/iteration.hpp"

namespace asor {

class StepRule {
 public:
  virtual ~StepRule() = default;

  /// Both are called for every `update_every`-th sweep only.
  virtual void before_sweep() {}
  virtual void after_sweep(const SweepSums& /*sums*/) {}

  virtual void archive_learnt(Archive& archive) { step.archive(archive); }
  virtual void archive_progress(Archive& /*archive*/) {}

  Step step;
};

std::unique_ptr<StepRule> make_fixed_rule(Run& run);
std::unique_ptr<StepRule> make_steepest_rule(Run& run);
std::unique_ptr<StepRule> make_line_search_rule(Run& run);
std::unique_ptr<StepRule> make_rayleigh_rule(Run& run);

}  // namespace asor
