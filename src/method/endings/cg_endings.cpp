// The endings of conjugate gradients, whose carried residual drifts from the true one.
#include "method/endings/endings.hpp"

#include <algorithm>
#include <cmath>

namespace asor {

double CgEndings::note(const ResidualSums& r) {
  run_.note_residual(run_.iterations(), test_.relative(r.rr));
  const double error = test_.error(r);
  if (error < least_error_) {
    least_error_ = error;
    floor_at_least_ = test_.floor();
  }
  return error;
}

Verdict CgEndings::judge_fresh(const ResidualSums& r) {
  constexpr double kProgress = 0.7;
  const double least_before = least_error_;
  const double error = note(r);
  if (error > test_.goal()) {
    if (!(error > kProgress * least_before)) return {};
    if (test_.floor() == 0 || test_.near_floor(error)) test_.measure_floor();
    if (!test_.near_floor(error)) return {};
    test_.note_true_error(least_before);
  }
  if (const auto ending = test_.check()) return {ending};
  return {.restart = true};
}

Verdict CgEndings::judge(const ResidualSums& carried) {
  if (const auto share = floor_share_if_due()) note_floor(run_.equation.A.total(*share));
  const double error = note(carried);
  if (!(error <= test_.check_at())) return {};
  const auto ending = test_.check();
  const bool parted_by_rounding = test_.true_error() > 1.1 * error || error < drift_;
  return {ending, parted_by_rounding};
}

Verdict CgEndings::judge_rebound(const ResidualSums& carried) {
  constexpr double kAtFloor = 10;
  constexpr double kClimb = 30;
  if (test_.below_floor()) return {};
  // An ill-conditioned system's residual swings too, so further from the floor it must climb more.
  const double height = std::max(1.0, least_error_ / floor_at_least_);
  const double threshold = kClimb * std::pow(height, 3) * floor_at_least_;
  if (height > kAtFloor || !(test_.error(carried) > threshold)) return {};
  // The x of a climb is no place to end. It is looked at when it has come down again.
  test_.check_no_later_than(1.5 * height * floor_at_least_);
  least_error_ = test_.error(carried);
  return {.restart = true};
}

Verdict CgEndings::judge_direction(Curvature& along, const Vector* p) {
  if (along.is_positive()) return {};
  if (p != nullptr && (test_.below_floor() || !is_at_its_end(along))) {
    along.pAp = run_.equation.A.precise_curvature(*p).value_or(0);
    if (!run_.equation.A.is_disproved_by(along)) return {};
  }
  return explain_breakdown(along);
}

bool CgEndings::is_at_its_end(const Curvature& along) const {
  // Then b is in the range of A, but for rounding.
  const bool solved = least_error_ <= std::max(1e-11, 10 * floor_at_least_);
  return along.pDp == 0 || solved || run_.equation.A.spectrum().semidefinite;
}

Verdict CgEndings::explain_breakdown(const Curvature& along) {
  if (!is_at_its_end(along)) return {Status::not_positive_definite};
  return {test_.check(true), true};
}

std::optional<Partial<ResidualSums>> CgEndings::floor_share_if_due() {
  const std::int64_t k = run_.iterations();
  if (k < next_floor_at_ || !(k > rough_iterations_ || started_far())) return std::nullopt;
  return test_.floor_share();
}

void CgEndings::note_floor(const ResidualSums& magnitudes) {
  test_.note_floor(magnitudes);
  drift_ = std::max(drift_, test_.floor());
  next_floor_at_ = 3 * run_.iterations();
  if (run_.iterations() > 1 || !started_far()) return;
  drift_ *= 30;  // A far start was larger still, and its rounding errors stay in the residual.
  test_.check_no_later_than(drift_);
}

}  // namespace asor
