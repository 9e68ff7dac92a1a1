#include "method/ssor_cg.hpp"

#include <bit>
#include <cmath>
#include <optional>

#include "method/preconditioner.hpp"

namespace asor {

SsorCg::SsorCg(Course& course, SplitOperator& A)
    : course_(course),
      A_(A),
      cg_(A, course.carried,
          course.options.omega ? Step::of_omega(*course.options.omega)
                               : Step::of_size(A.spectrum().cg_step.value_or(2))) {}

void SsorCg::start() {
  cg_.restart(course_.test);
  endings_.note_restart();
}

Verdict SsorCg::iterate() {
  const bool measuring = residual_is_due();
  const auto direction = cg_.new_direction();  // p = M^-1 r + beta p
  const auto residual = measuring ? std::optional(cg_.measure_residual()) : std::nullopt;
  const auto [p, r, floor] = course_.equation.A.totals(
      direction, residual, measuring ? endings_.floor_share_if_due() : std::nullopt);
  if (floor) endings_.note_floor(*floor);
  if (const Verdict verdict = r ? judge(*r) : Verdict{}; !verdict.goes_on())
    return {verdict.ending, true};  // The direction has already changed.
  Curvature along{p.pAp, p.pDp};
  if (const Verdict verdict = endings_.judge_direction(along, &cg_.direction()); !verdict.goes_on())
    return verdict;

  const double alpha = p.pr / along.pAp;
  const auto next = course_.conclude(cg_.advance(alpha, course_.equation.x));  // x += alpha p
  lanczos_.note_step(alpha, cg_.beta());
  cg_.conjugate(p, next);
  proxy_ = std::sqrt(next.weighted_squared);

  course_.count_iteration(cg_.step.omega);
  course_.report(cg_.step, alpha * alpha * p.pDp, alpha * p.pr, r ? r->rr : kUnknown);
  if (!course_.options.omega) adapt_step(p);
  return {.restart = CgEndings::spoils_conjugacy(along)};
}

// |r| costs a third of an iteration, so it is computed now and then, and when the end may be near.
bool SsorCg::residual_is_due() const {
  constexpr std::int64_t kInterval = 12;
  constexpr double kMargin = 2;
  if (course_.iterations() == measured_at_) return false;
  return course_.iterations() - measured_at_ >= kInterval ||
         error_per_proxy_ * proxy_ <= kMargin * course_.test.look_at();
}

Verdict SsorCg::judge(const ResidualSums& r) {
  measured_at_ = course_.iterations();
  error_per_proxy_ = proxy_ > 0 ? course_.test.error(r) / proxy_ : 0;
  return endings_.judge(r);
}

// The condition number follows F(h) = p'Dp/h + p'Ap + h t't, with t = (D/2 + U) p, in the norm of
// D^-1. A restart loses the Krylov space, so it is tried early, and only for a clear gain.
void SsorCg::adapt_step(const EisenstatRecurrence::Direction& p) {
  constexpr std::uint64_t kLastTry = 64;
  constexpr double kClearGain = 1.5;
  const auto k = static_cast<std::uint64_t>(course_.iterations());
  // The first directions mirror b more than A, and must not overrule an informed choice.
  const std::uint64_t first_try = course_.history.omega.front() == 1 ? 2 : 16;
  const double now = cg_.step.h;
  const double tt = p.p_hat_squared - (p.pAp + p.pDp / now) / now;  // t is p_hat - D p / h.
  if (k < first_try || k > kLastTry || !std::has_single_bit(k) || !(tt > 0)) return;
  const auto condition = [&](double h) { return p.pDp / h + p.pAp + h * tt; };
  const double best = std::sqrt(p.pDp / tt);
  if (!(condition(now) > kClearGain * condition(best))) return;
  cg_.step = Step::of_size(best);
  start();
}

double SsorCg::measure_correction() {
  if (!correction_) correction_.emplace(A_.work_vector());
  A_.check();
  Ssor M(A_, 1);
  return correction(course_.equation, M, **correction_, **correction_);
}

void SsorCg::set_step(Step step) {
  if (step.h == cg_.step.h) return;
  cg_.step = step;
  start();
}

}  // namespace asor
