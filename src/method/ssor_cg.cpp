#include "method/ssor_cg.hpp"

#include <bit>
#include <cmath>
#include <optional>

namespace asor {

SsorCg::SsorCg(Run& run) : run_(run), cg_(run.system.A) {
  cg_.step = run.options.omega ? Step::of_omega(*run.options.omega)
                               : Step::of_size(run.system.A.spectrum().cg_step.value_or(2));
}

void SsorCg::restart(Step step) {
  cg_.restart(run_.system.b, run_.system.x, step);
  drift_ = 0;
}

std::optional<Status> SsorCg::iterate() {
  const bool measuring = residual_is_due();
  Sums sums = cg_.new_direction();
  if (measuring) sums.append(cg_.measure_residual());
  const bool with_floor = measuring && floor_is_due();
  if (with_floor) sums.append(run_.stopping.floor_sums());
  run_.system.A.reduce(sums);
  if (with_floor) note_floor(sums.value(6), sums.value(7));
  const Direction p = cg_.direction(sums);

  const double rr = measuring ? sums.value(4) : kUnknown;
  if (measuring) {
    const double error = note_residual(rr, sums.value(5));
    if (error <= run_.stopping.look_at()) {
      if (const auto ending = run_.stopping.look()) return ending;
      if (run_.stopping.true_error() > 1.1 * error ||
          error < drift_) {  // Rounding has parted the two.
        restart(cg_.step);
        return std::nullopt;
      }
    }
  }
  if (!p.has_curvature()) return explain_breakdown(p);

  sums = cg_.advance(p, run_.system.x);
  run_.count_iteration(cg_.step.omega);
  run_.reduce_with_requests(sums);
  cg_.conjugate(p, sums.value(0));
  proxy_ = std::sqrt(sums.value(1));

  const double alpha = p.alpha();
  run_.report = {run_.iterations(),     cg_.step.omega, cg_.step.h,
                 alpha * alpha * p.pDp, alpha * p.pr,   rr,
                 run_.latest_residual};
  if (!run_.options.omega) adapt_step(p);
  return std::nullopt;
}

// |r| costs a third of an iteration, so it is computed now and then, and when the end may be near.
bool SsorCg::residual_is_due() const {
  constexpr std::int64_t kInterval = 12;
  constexpr double kMargin = 2;
  if (run_.iterations() == measured_at_) return false;
  return run_.iterations() - measured_at_ >= kInterval ||
         error_per_proxy_ * proxy_ <= kMargin * run_.stopping.look_at();
}

// The first iterations tell little of the size of x, unless they start from far away.
bool SsorCg::floor_is_due() const {
  return run_.iterations() >= next_floor_at_ &&
         (run_.iterations() > 12 || run_.history.residual.front() > 10);
}

void SsorCg::note_floor(double yy, double free_yy) {
  run_.stopping.note_floor(yy, free_yy);
  drift_ = std::max(drift_, run_.stopping.floor());
  next_floor_at_ = 3 * run_.iterations();
  if (run_.iterations() > 1) return;
  drift_ *= 30;  // A far start was larger still, and its rounding errors stay in the residual.
  run_.stopping.look_no_later_than(drift_);
}

double SsorCg::note_residual(double rr, double free_rr) {
  const double error = run_.stopping.error(rr, free_rr);
  measured_at_ = run_.iterations();
  error_per_proxy_ = proxy_ > 0 ? error / proxy_ : 0;
  if (error < least_error_) {
    least_error_ = error;
    floor_at_least_ = run_.stopping.floor();
  }
  run_.note_residual(measured_at_, run_.stopping.relative(rr));
  return error;
}

Status SsorCg::explain_breakdown(const Direction& p) {
  // Then b is in the range of A, but for rounding.
  const bool solved = least_error_ <= std::max(1e-11, 10 * floor_at_least_);
  if (p.pDp == 0 || solved || run_.system.A.spectrum().semidefinite) {
    return run_.stopping.give_up();
  }
  return Status::not_positive_definite;
}

// The condition number follows F(h) = p'Dp/h + p'Ap + h t't, with t = (D/2 + U) p. A restart loses
// the Krylov space, so it is tried early, and only for a clear gain.
void SsorCg::adapt_step(const Direction& p) {
  constexpr std::uint64_t kLastTry = 64;
  constexpr double kClearGain = 1.5;
  const auto k = static_cast<std::uint64_t>(run_.iterations());
  // The first directions mirror b more than A, and must not overrule an informed choice.
  const std::uint64_t first_try = run_.history.omega.front() == 1 ? 2 : 16;
  if (k < first_try || k > kLastTry || !std::has_single_bit(k) || !(p.tt > 0)) return;
  const auto condition = [&](double h) { return p.pDp / h + p.pAp + h * p.tt; };
  const double best = std::sqrt(p.pDp / p.tt);
  if (condition(cg_.step.h) > kClearGain * condition(best)) restart(Step::of_size(best));
}

void SsorCg::set_step(Step step) {
  if (step.h != cg_.step.h) restart(step);
}

void SsorCg::archive_learnt(Archive& archive) {
  Step learnt = cg_.step;
  learnt.archive(archive);
  if (!run_.options.omega) cg_.step = learnt;
}

void SsorCg::archive_progress(Archive& archive) {
  cg_.archive(archive);
  archive.scalar("proxy", proxy_);
  archive.scalar("error_per_proxy", error_per_proxy_);
  archive.count("measured_at", measured_at_);
  archive.scalar("drift", drift_);
  archive.count("next_floor_at", next_floor_at_);
  archive.scalar("least_error", least_error_);
  archive.scalar("floor_at_least", floor_at_least_);
}

}  // namespace asor
