#include "method/cg.hpp"

#include <utility>

namespace asor {

void Cg::start() {
  vectors_->restart();
  last_rz_ = 0;
  endings_.note_restart();
}

Verdict Cg::iterate() {
  const Operator& A = course_.equation.A;
  const double rz = A.total(vectors_->precondition());
  const double beta = last_rz_ > 0 ? rz / last_rz_ : 0;
  Curvature p = A.total(vectors_->new_direction(beta));
  const Verdict verdict =
      rz > 0 ? endings_.judge_direction(p, vectors_->direction()) : endings_.explain_breakdown(p);
  if (!verdict.goes_on()) return verdict;

  const double alpha = rz / p.pAp;
  const ResidualSums r = course_.conclude(vectors_->advance(alpha));
  last_rz_ = rz;
  lanczos_.note_step(alpha, beta);

  course_.count_iteration(step_.omega);
  course_.report(step_, kUnknown, kUnknown, kUnknown);
  const Verdict after = judge(r);
  return after.goes_on() ? Verdict{.restart = CgEndings::spoils_conjugacy(p)} : after;
}

Verdict Cg::judge(const ResidualSums& r) {
  if (!vectors_->carries_residual()) return endings_.judge_fresh(r);
  const Verdict verdict = endings_.judge(r);
  return verdict.goes_on() ? endings_.judge_rebound(r) : verdict;
}

}  // namespace asor
