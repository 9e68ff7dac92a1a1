// The members of Solve that make a grid's fluxes right. A flux is a difference of nearly equal
// values of x, so behind a seal or on a large offset it can be lost in the error of x, and even in
// its rounding. A second solve then finds the change that x lacks, and the fluxes are read off
// both.
#include <algorithm>
#include <cmath>

#include "solver/solve.hpp"

namespace asor {

Status Solve::read_fluxes(Status status, std::span<double> x, Result& fluxes) {
  constexpr int kMostRounds = 3;
  constexpr double kMostGain = 1e-10;
  const bool is_judged = status == Status::converged && posed_->rhs.norms.b_norm > 0;
  const std::optional<ErrorBounds> of_x = is_judged ? std::optional(bounds()) : std::nullopt;
  double shortfall = system_.read_fluxes(given_b_, x, {}, of_x, fluxes);
  if (shortfall <= 1 || !check_) return status;

  const Array<double> residual = system_.exact_residual(given_b_, x);
  Array<double> change(x.size());
  const Monitor monitor{.watch = [this, steps = std::int64_t{0}](const Iteration&) mutable {
    return run_->tries_patience(++steps) ? callbacks_.watch(run_->idle_report()) : Request::none;
  }};
  Options options{.rtol = 1,
                  .max_iterations = options_.max_iterations,
                  .omega = options_.omega,
                  .reuse_omega = false,
                  .error_tol = 1};
  for (int round = 0; round < kMostRounds && shortfall > 1; ++round) {
    options.error_tol = std::max(*options.error_tol / shortfall / 4, kMostGain);
    std::ranges::fill(change, 0.0);
    Learnt none;
    Solve second(team_, system_, residual, options, chooser_, choice_, monitor, none, make_loop_,
                 Source::residual);
    const Status ending = second.find_x(std::nullopt, change);
    callbacks_.check();
    if (ending == Status::interrupted) {
      start_.reset();  // x has passed its check, and has taken the start's place.
      check_->make_due({check_->claim()});
      save();
      system_.read_fluxes(given_b_, x, {}, std::nullopt, fluxes);
      return ending;
    }
    if (ending != Status::converged && ending != Status::stagnated) return status;
    ErrorBounds of_sum = second.bounds();
    of_sum.tolerance = of_x->tolerance;
    shortfall = system_.read_fluxes(given_b_, x, change, of_sum, fluxes);
    if (ending == Status::stagnated || options.error_tol == kMostGain) break;
  }
  adopt_change(x, change);
  return status;
}

ErrorBounds Solve::bounds() {
  const double scale = posed_->rhs.norms.scale;
  ErrorBounds bounds{std::max(run_->wanted_error(), std::sqrt(options_.rtol)),
                     run_->test.true_relative() * run_->test.b_norm() / scale};
  if (!check_ || bounds.residual == 0) return bounds;
  bounds.error = check_->error() / scale;
  bounds.errors = [this, scale] {
    Array<double> errors(system_.local_size());
    WorkVector stored = posed_->form.A.work_vector();
    team_.check();
    check_->copy_errors(*stored);
    posed_->form.gather(*stored, errors);
    multiply(errors, 1 / scale);
    return errors;
  };
  return bounds;
}

// So that fluxes which the caller takes from x are as good as doubles allow, too.
void Solve::adopt_change(std::span<double> x, std::span<double> change) {
  ResidualTest& test = run_->test;
  const double allowed = test.is_met() ? test.tolerance() : 2 * test.true_error();
  std::ranges::transform(x, change, change.begin(), std::plus());
  posed_->form.scatter(change, *posed_->x);
  multiply(*posed_->x, posed_->rhs.norms.scale);
  test.measure();
  if (test.true_error() > allowed) return;
  std::ranges::copy(change, x.begin());
  run_->history.residual.back() = test.true_relative();
}

}  // namespace asor
