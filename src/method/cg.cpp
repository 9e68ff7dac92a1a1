#include "method/cg.hpp"

#include <utility>

namespace asor {
namespace {

class PlainCgVectors final : public CgVectors {
 public:
  PlainCgVectors(RunState& run, SplitOperator& A, Preconditioner& M)
      : A_(A),
        M_(M),
        equation_(run.equation),
        test_(run.test),
        r_(run.saved.vector("r")),
        p_(run.saved.vector("p")) {
    std::ranges::fill(*diagonal_, 1.0);  // Its padding only ever meets zeros.
    A_.multiply_by_diagonal(*diagonal_);
  }

  void restart() override { test_.residual(r_); }

  Partial<double> precondition() override {
    // Rounding leaves a part of r that no x can match, and a singular level's factor magnifies it.
    if (A_.known_null_space) A_.known_null_space->balance(r_);
    M_.apply(r_, *z_);
    if (A_.known_null_space && A_.known_null_space->is_inexact) A_.remove_null_space(*z_);
    return A_.dot(r_, *z_);
  }

  Partial<Curvature> new_direction(double beta) override {
    aypx(beta, *z_, p_);
    Vector& product = *z_;  // z is used up.
    const Partial<double> pDp = A_.weighted_square(*diagonal_, p_);
    A_.multiply(p_, product);
    return {{A_.dot(p_, product).sums[0], pDp.sums[0]}};
  }

  [[nodiscard]] const Vector* direction() const override { return &p_; }

  Partial<ResidualSums> advance(double alpha) override {
    axpy(alpha, p_, equation_.x);
    axpy(-alpha, *z_, r_);
    return A_.squares(r_);
  }

  double measure_correction() override { return correction(equation_, M_, *true_r_, *z_); }
  void copy_correction(Vector& z) override { z = *z_; }

 private:
  SplitOperator& A_;
  Preconditioner& M_;
  Equation equation_;
  ResidualTest& test_;
  Vector& r_;
  Vector& p_;
  WorkVector z_ = A_.work_vector();
  WorkVector diagonal_ = A_.work_vector();
  WorkVector true_r_ = A_.work_vector();
};

}  // namespace

void Cg::start() {
  vectors_->restart();
  last_rz_ = 0;
  endings_.note_restart();
}

Verdict Cg::iterate() {
  const Operator& A = run_.equation.A;
  const double rz = A.total(vectors_->precondition());
  const double beta = last_rz_ > 0 ? rz / last_rz_ : 0;
  Curvature p = A.total(vectors_->new_direction(beta));
  const Verdict verdict =
      rz > 0 ? endings_.judge_direction(p, vectors_->direction()) : endings_.explain_breakdown(p);
  if (!verdict.goes_on()) return verdict;

  const double alpha = rz / p.pAp;
  const ResidualSums r = run_.conclude(vectors_->advance(alpha));
  last_rz_ = rz;
  lanczos_.note_step(alpha, beta);

  run_.count_iteration(step_.omega);
  run_.report(step_, kUnknown, kUnknown, kUnknown);
  const Verdict after = judge(r);
  return after.goes_on() ? Verdict{.restart = CgEndings::spoils_conjugacy(p)} : after;
}

Verdict Cg::judge(const ResidualSums& r) {
  if (!vectors_->carries_residual()) return endings_.judge_fresh(r);
  const Verdict verdict = endings_.judge(r);
  return verdict.goes_on() ? endings_.judge_rebound(r) : verdict;
}

std::unique_ptr<CgVectors> plain_cg_vectors(RunState& run, SplitOperator& A, Preconditioner& M) {
  return std::make_unique<PlainCgVectors>(run, A, M);
}

}  // namespace asor
