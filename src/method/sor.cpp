#include "method/sor.hpp"

#include <utility>

#include "method/splitting.hpp"

namespace asor {

AdaptiveSor::AdaptiveSor(RunState& run, SplitOperator& A, std::unique_ptr<StepRule> rule)
    : run_(run),
      rule_(std::move(rule)),
      sweeper_(A.sweeper(run.equation.b, run.equation.x)),
      endings_(run, A) {
  if (sweeper_->carried_residual() != nullptr)
    run.saved.vector("r", [this](const auto& use) { use(*sweeper_->carried_residual()); });
}

void AdaptiveSor::start() {
  sweeper_->refresh();
  Vector* const r = sweeper_->carried_residual();
  if (r != nullptr && run_.test.needs_precision()) run_.test.residual(*r);
}

Verdict AdaptiveSor::iterate() {
  const std::int64_t every = run_.options.update_every;
  if (run_.iterations() % every == 0) rule_->before_sweep();

  const Step step = rule_->step;
  const Partial<SweepSums> share = sweeper_->sweep(step.omega);  // x += (D/omega + L)^-1 r
  run_.count_iteration(step.omega);
  if (const std::int64_t since_update = run_.iterations() % every; since_update > 0) {
    if (run_.tries_patience(since_update)) run_.is_asked_to_stop();
    return {};
  }

  const SweepSums sums = run_.conclude(share);
  const Descent descent{step.h, sums.dDd, sums.rd};
  rule_->after_sweep(descent);
  run_.report(step, sums.dDd, sums.rd, sums.before.rr);
  return endings_.judge(descent, sums.before);
}

Relaxer::Relaxer(SplitOperator& A, const Vector& b, Vector& x, const Relaxation& relaxation)
    : A_(A), b_(b), x_(x), relaxation_(relaxation) {
  if (relaxation.sweep == Sweep::forward) {
    sweeper_ = A.sweeper(b, x);
  } else {
    change_.emplace(A.work_vector());
  }
}

void Relaxer::run() {
  if (sweeper_) sweeper_->refresh();
  for (int k = 0; k < relaxation_.count; ++k) {
    if (sweeper_) {
      sweeper_->sweep(relaxation_.omega);
    } else {
      correct(k == 0 && relaxation_.from_zero);
    }
  }
}

void Relaxer::correct(bool x_is_zero) {
  Vector& change = **change_;
  if (x_is_zero) {
    change = b_;
  } else {
    A_.residual(b_, x_, &change);
  }
  if (relaxation_.sweep == Sweep::symmetric) {
    Ssor(A_, relaxation_.omega).apply(change, change);
  } else {
    A_.solve_upper(relaxation_.omega, change);
  }
  axpy(1, change, x_);
}

}  // namespace asor
