#pragma once

#include <memory>

#include "method/endings/sor_endings.hpp"
#include "method/rules/rule.hpp"

namespace asor {

/// SOR whose omega a rule chooses: one pass over the data and one reduction a sweep.
class AdaptiveSor final : public Loop {
 public:
  AdaptiveSor(Course& course, SplitOperator& A, std::unique_ptr<StepRule> rule);

  void start() override;
  Verdict iterate() override;
  [[nodiscard]] Step step() const override { return rule_->step; }
  void set_step(Step step) override { rule_->step = step; }

 private:
  Course& course_;
  std::unique_ptr<StepRule> rule_;
  std::unique_ptr<Sweeper> sweeper_;
  SorEndings endings_;
};

}  // namespace asor
