#include "method/sor.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "method/cg_recurrence.hpp"

namespace asor {

AdaptiveSor::AdaptiveSor(Run& run, std::unique_ptr<StepRule> rule)
    : run_(run),
      rule_(std::move(rule)),
      sweeper_(run.system.A.sweeper(run.system.b, run.system.x)),
      spectrum_(run.system.A.spectrum()) {}

std::optional<Status> AdaptiveSor::iterate() {
  const std::int64_t every = run_.options.update_every;
  if (run_.iterations() % every == 0) rule_->before_sweep();

  const Step step = rule_->step;
  Sums sums = sweeper_->sweep(step.omega);
  run_.count_iteration(step.omega);
  const std::int64_t k = run_.iterations();
  if (k % every != 0) return std::nullopt;

  run_.reduce_with_requests(sums);
  const auto [dDd, rd, rr, free_rr] = sums.values<4>();
  const SweepSums sweep{step.h, dDd, rd};
  rule_->after_sweep(sweep);

  if (k > 1) run_.note_residual(k - 1, run_.stopping.relative(rr));  // r is that before the sweep.
  run_.report = {k, step.omega, step.h, dDd, rd, rr, run_.latest_residual};
  return judge(sweep, run_.stopping.error(rr, free_rr));
}

std::optional<Status> AdaptiveSor::judge(const SweepSums& sums, double error) {
  const std::int64_t k = run_.iterations();
  if (!spectrum_.semidefinite && !(sums.dAd() >= -1e-8 * sums.fall_in_f())) {
    return Status::not_positive_definite;
  }
  least_error_ = std::min(least_error_, error);
  if (error < 0.7 * milestone_) {
    milestone_ = error;
    milestone_at_ = k;
  }
  if (error <= run_.stopping.look_at()) return refresh_unless(run_.stopping.look());

  if (spectrum_.semidefinite && error < 1e-2 && on_plateau()) {
    milestone_at_ = k;
    // Rounding errors add up like a random walk over the h or so sweeps that SOR remembers.
    const double h = std::max(sums.h, spectrum_.optimal_step.value_or(0));
    return refresh_unless(run_.stopping.look_at_plateau(2 + std::sqrt(h)));
  }
  if (!spectrum_.semidefinite && k >= next_probe_) {
    next_probe_ = 2 * k;
    const bool stalled = least_error_ > std::exchange(error_at_probe_, least_error_) / 2;
    if (stalled && probe_finds_no_curvature()) return Status::not_positive_definite;
  }
  return std::nullopt;
}

std::optional<Status> AdaptiveSor::refresh_unless(std::optional<Status> ending) {
  if (!ending) sweeper_->refresh();
  return ending;
}

// A residual that is not carried stops falling at the level of rounding, and may never call a look.
bool AdaptiveSor::on_plateau() const {
  const std::int64_t k = run_.iterations();
  return k - milestone_at_ > std::max<std::int64_t>({64, k / 8, 4 * run_.options.update_every});
}

// The sums of a sweep cannot tell a singular matrix from a hard one. CG, whose directions seek out
// the least eigenvalues, can.
bool AdaptiveSor::probe_finds_no_curvature() {
  constexpr double kTrusted = 1e-20;  // Of r'Dr: below this, directions are rounding noise.
  const auto& [A, b, x] = run_.system;
  Work discarded = A.work_vector();
  CgRecurrence cg(A);
  cg.restart(b, x, Step{});
  double first_rho = 0;
  for (std::int64_t k = 0; k < run_.iterations() / 8; ++k) {
    Sums sums = cg.new_direction();
    A.reduce(sums);
    const Direction p = cg.direction(sums);
    first_rho = std::max(first_rho, p.pr);
    if (p.pr <= kTrusted * first_rho) return false;
    if (!p.has_curvature()) return true;
    cg.conjugate(p, A.total<1>(cg.advance(p, *discarded))[0]);
  }
  return false;
}

void AdaptiveSor::archive_progress(Archive& archive) {
  rule_->archive_progress(archive);
  archive.scalar("least_error", least_error_);
  archive.scalar("milestone", milestone_);
  archive.count("milestone_at", milestone_at_);
  archive.scalar("error_at_probe", error_at_probe_);
  archive.count("next_probe", next_probe_);
  if (Vector* r = sweeper_->carried_residual()) archive.vector("r", *r);
}

}  // namespace asor
