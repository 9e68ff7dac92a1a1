#include "method/sor.hpp"

#include <utility>

namespace asor {

AdaptiveSor::AdaptiveSor(Course& course, SplitOperator& A, std::unique_ptr<StepRule> rule)
    : course_(course),
      rule_(std::move(rule)),
      sweeper_(A.sweeper(course.equation.b, course.equation.x)),
      endings_(course, A) {
  if (sweeper_->carried_residual() != nullptr)
    course.carried.vector("r", [this](const auto& use) { use(*sweeper_->carried_residual()); });
}

void AdaptiveSor::start() {
  sweeper_->refresh();
  Vector* const r = sweeper_->carried_residual();
  if (r != nullptr && course_.test.needs_precision()) course_.test.residual(*r);
}

Verdict AdaptiveSor::iterate() {
  const std::int64_t every = course_.options.update_every;
  if (course_.iterations() % every == 0) rule_->before_sweep();

  const Step step = rule_->step;
  const Partial<SweepSums> share = sweeper_->sweep(step.omega);  // x += (D/omega + L)^-1 r
  course_.count_iteration(step.omega);
  if (const std::int64_t since_update = course_.iterations() % every; since_update > 0) {
    if (course_.tries_patience(since_update)) course_.is_asked_to_stop();
    return {};
  }

  const SweepSums sums = course_.conclude(share);
  const Descent descent{step.h, sums.dDd, sums.rd};
  rule_->after_sweep(descent);
  course_.report(step, sums.dDd, sums.rd, sums.before.rr);
  return endings_.judge(descent, sums.before);
}

}  // namespace asor
