#include "method/ssor_cg.hpp"

#include <bit>
#include <cmath>
#include <optional>

#include "method/splitting.hpp"

namespace asor {

SsorCg::SsorCg(RunState& run, SplitOperator& A)
    : run_(run),
      A_(A),
      cg_(A, run.saved,
          run.options.omega ? Step::of_omega(*run.options.omega)
                            : Step::of_size(A.spectrum().cg_step.value_or(2))) {}

void SsorCg::start() {
  cg_.restart(run_.test);
  endings_.note_restart();
}

Verdict SsorCg::iterate() {
  const bool measuring = residual_is_due();
  const auto direction = cg_.new_direction();  // p = M^-1 r + beta p
  const auto residual = measuring ? std::optional(cg_.measure_residual()) : std::nullopt;
  const auto [p, r, floor] = run_.equation.A.totals(
      direction, residual, measuring ? endings_.floor_share_if_due() : std::nullopt);
  if (floor) endings_.note_floor(*floor);
  if (const Verdict verdict = r ? judge(*r) : Verdict{}; !verdict.goes_on())
    return {verdict.ending, true};  // The direction has already changed.
  Curvature along{p.pAp, p.pDp};
  if (const Verdict verdict = endings_.judge_direction(along, &cg_.direction()); !verdict.goes_on())
    return verdict;

  const double alpha = p.pr / along.pAp;
  const auto next = run_.conclude(cg_.advance(alpha, run_.equation.x));  // x += alpha p
  lanczos_.note_step(alpha, cg_.beta());
  at_this_step_.note_step(alpha, cg_.beta());
  cg_.conjugate(p, next);
  proxy_ = std::sqrt(next.weighted_squared);

  run_.count_iteration(cg_.step.omega);
  run_.report(cg_.step, alpha * alpha * p.pDp, alpha * p.pr, r ? r->rr : kUnknown);
  if (!run_.options.omega) adapt_step(p);
  return {.restart = CgEndings::spoils_conjugacy(along)};
}

// |r| costs a third of an iteration, so it is computed now and then, and when the end may be near.
bool SsorCg::residual_is_due() const {
  constexpr std::int64_t kInterval = 12;
  constexpr double kMargin = 2;
  if (run_.iterations() == measured_at_) return false;
  return run_.iterations() - measured_at_ >= kInterval ||
         error_per_proxy_ * proxy_ <= kMargin * run_.test.check_at();
}

Verdict SsorCg::judge(const ResidualSums& r) {
  measured_at_ = run_.iterations();
  error_per_proxy_ = proxy_ > 0 ? run_.test.error(r) / proxy_ : 0;
  return endings_.judge(r);
}

// The condition number follows F(h) = p'Dp/h + p'Ap + h t't, with t = (D/2 + U) p, in the norm of
// D^-1. A restart loses the Krylov space, so it is tried early, and only for a clear gain.
void SsorCg::adapt_step(const EisenstatRecurrence::Direction& p) {
  constexpr std::uint64_t kLastTry = 64;
  constexpr double kClearGain = 1.5;
  const auto k = static_cast<std::uint64_t>(run_.iterations());
  // The first directions mirror b more than A, and must not overrule an informed choice.
  const std::uint64_t first_try = run_.history.omega.front() == 1 ? 2 : 16;
  const double now = cg_.step.h;
  const double tt = p.p_hat_squared - (p.pAp + p.pDp / now) / now;  // t is p_hat - D p / h.
  if (k < first_try || k > kLastTry || !std::has_single_bit(k) || !(tt > 0)) return;
  const auto condition = [&](double h) { return p.pDp / h + p.pAp + h * tt; };
  const double best = std::sqrt(p.pDp / tt);
  if (!(condition(now) > kClearGain * condition(best))) return;
  set_step(Step::of_size(best));
}

double SsorCg::measure_correction() {
  if (!correction_) correction_.emplace(A_.work_vector());
  A_.check();
  Ssor M(A_, 1);
  return correction(run_.equation, M, **correction_, **correction_);
}

void SsorCg::set_step(Step step) {
  if (step.h == cg_.step.h) return;
  cg_.step = step;
  at_this_step_.forget();

  start();
}

}  // namespace asor
