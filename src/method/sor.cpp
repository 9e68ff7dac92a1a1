#include "method/sor.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "method/cg_recurrence.hpp"

namespace asor {

namespace {

/// Rounding errors add up like a random walk over the h or so sweeps that SOR remembers.
double noise_gain(double h) {
  return 2 + std::sqrt(h);
}

}  // namespace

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
  if (error < least_error_) {
    least_error_ = error;
    least_at_ = k;
  }
  if (error <= run_.stopping.look_at()) return refresh_unless(run_.stopping.look());

  if (spectrum_.semidefinite) return error < 1e-2 ? judge_plateau(sums.h) : std::nullopt;
  if (k < next_probe_) return std::nullopt;
  next_probe_ = 2 * k;
  const double before = std::exchange(error_at_probe_, least_error_);
  if (least_error_ <= before / 2) return std::nullopt;
  const auto ending = run_.stopping.look_at_plateau(least_error_ < before ? 1 : noise_gain(sums.h));
  if (ending || run_.stopping.near_floor(least_error_)) return ending;
  return probe_finds_no_curvature() ? std::optional(Status::not_positive_definite) : std::nullopt;
}

std::optional<Status> AdaptiveSor::refresh_unless(std::optional<Status> ending) {
  if (!ending) sweeper_->refresh();
  return ending;
}

// A residual that is not carried stops falling at the level of rounding, and may never call a look.
std::optional<Status> AdaptiveSor::judge_plateau(double h) {
  const std::int64_t k = run_.iterations();
  const auto patience = std::max<std::int64_t>({64, k / 8, 4 * run_.options.update_every});
  if (k - std::max(least_at_, plateau_seen_at_) <= patience) return std::nullopt;
  plateau_seen_at_ = k;
  // Noise can hide slow progress, so above the floor wait as long as the slowest mode needs.
  const double optimum = spectrum_.optimal_step.value_or(h);
  const bool waited = static_cast<double>(k - least_at_) > std::max(h, optimum * optimum / h) / 4;
  return refresh_unless(
      run_.stopping.look_at_plateau(waited ? noise_gain(std::max(h, optimum)) : 1));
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
  archive.count("least_at", least_at_);
  archive.count("plateau_seen_at", plateau_seen_at_);
  archive.scalar("error_at_probe", error_at_probe_);
  archive.count("next_probe", next_probe_);
  if (Vector* r = sweeper_->carried_residual()) archive.vector("r", *r);
}

}  // namespace asor
