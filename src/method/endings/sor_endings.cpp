// The endings of a stationary iteration, from the sums of its sweeps.
#include "method/endings/endings.hpp"

#include <cmath>
#include <utility>

#include "method/splitting.hpp"

namespace asor {
namespace {

/// Rounding errors add up like a random walk over the h or so sweeps that SOR remembers.
double noise_gain(double h) {
  return 2 + std::sqrt(h);
}

/// A check may have moved x within the null space.
Verdict after_check(std::optional<Status> ending) {
  return {ending, !ending};
}

}  // namespace

Verdict SorEndings::judge(const Descent& descent, const ResidualSums& before) {
  const std::int64_t k = run_.iterations();
  if (k > 1) run_.note_residual(k - 1, test_.relative(before.rr));
  const double noise = std::max(1e-8 * descent.fall_in_f(), 1e-13 * descent.dDd);
  if (!spectrum_.semidefinite && !(descent.dAd() >= -noise)) return {Status::not_positive_definite};

  const double error = test_.error(before);
  if (error < least_error_) {
    least_error_ = error;
    least_at_ = k;
  }
  if (error <= test_.check_at()) return after_check(test_.check());
  if (!spectrum_.semidefinite) return judge_slow_progress(descent.h, error);
  return error < 1e-2 ? judge_plateau(descent.h) : Verdict{};
}

// A residual that is not carried stalls at the level of rounding, and may never prompt a check.
Verdict SorEndings::judge_plateau(double h) {
  const std::int64_t k = run_.iterations();
  const auto patience = std::max<std::int64_t>({64, k / 8, 4 * run_.options.update_every});
  if (k - std::max(least_at_, plateau_seen_at_) <= patience) return {};
  plateau_seen_at_ = k;
  // Noise can hide slow progress, so above the floor wait as long as the slowest mode needs.
  const double optimum = spectrum_.optimal_step.value_or(h);
  const bool waited = static_cast<double>(k - least_at_) > std::max(h, optimum * optimum / h) / 4;
  return after_check(test_.check_plateau(waited ? noise_gain(std::max(h, optimum)) : 1));
}

Verdict SorEndings::judge_slow_progress(double h, double error) {
  const std::int64_t k = run_.iterations();
  if (k < next_probe_) return {};
  next_probe_ = 2 * k;
  const double before = std::exchange(error_at_probe_, least_error_);
  const bool is_slow = !(least_error_ <= before / 2);
  const bool has_restarted = std::exchange(was_slow_, is_slow ? 1 : 0) > 0;
  if (!is_slow) return {};
  // The more the residual still falls, the further under the floor it must be to count as noise.
  const double gain = least_error_ < 0.9 * before ? 0.25 : 1;
  const auto ending =
      test_.check_plateau(least_error_ < before || !has_restarted ? gain : noise_gain(h));
  if (ending || test_.near_floor(least_error_)) return after_check(ending);
  if (probe_finds_no_curvature()) return {Status::not_positive_definite};
  // After a far start, the carried residual stalls at the rounding errors of its first sweeps.
  return {.restart = std::abs(test_.true_error() - error) > error / 10};
}

// The sums of a sweep cannot tell a singular matrix from a hard one. CG, whose directions seek out
// the least eigenvalues, can. It changes nothing, so a request to stop may cut it short.
bool SorEndings::probe_finds_no_curvature() {
  // Of r'Dr: below this, directions are rounding noise.
  const double trusted = std::max(1e-20, std::pow(10 * test_.floor() / test_.true_error(), 2));
  WorkVector discarded = A_.work_vector();
  SavedVariables never_saved(A_);
  EisenstatRecurrence cg(A_, never_saved, Step{});
  A_.check();
  cg.restart(test_);
  double first_rho = 0;
  for (std::int64_t k = 1; k <= run_.iterations() / 8; ++k) {
    const auto p = A_.total(cg.new_direction());
    first_rho = std::max(first_rho, p.pr);
    if (p.pr <= trusted * first_rho) return false;
    if (!Curvature{p.pAp, p.pDp}.is_positive()) {
      const Curvature precise{A_.precise_curvature(cg.direction()).value_or(0), p.pDp};
      if (A_.is_disproved_by(precise)) return true;
      if (!(p.pAp > 0)) return false;
    }
    cg.conjugate(p, A_.total(cg.advance(p.pr / p.pAp, *discarded)));
    if (run_.tries_patience(k) && run_.is_asked_to_stop()) return false;
  }
  return false;
}

}  // namespace asor
