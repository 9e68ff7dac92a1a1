#include "method/cg.hpp"

namespace asor {
namespace {

class PlainCgVectors final : public CgVectors {
 public:
  PlainCgVectors(Course& course, SplitOperator& A, Preconditioner& M)
      : A_(A),
        M_(M),
        equation_(course.equation),
        test_(course.test),
        r_(course.carried.vector("r")),
        p_(course.carried.vector("p")) {
    std::ranges::fill(*diagonal_, 1.0);  // Its padding only ever meets zeros.
    A_.multiply_by_diagonal(*diagonal_);
  }

  void restart() override { test_.residual(r_); }

  Partial<double> precondition() override {
    // Rounding leaves a part of r that no x can match, and a singular level's factor magnifies it.
    if (A_.known_null_space) A_.known_null_space->balance(r_);
    M_.apply(r_, *z_);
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

std::unique_ptr<CgVectors> plain_cg_vectors(Course& course, SplitOperator& A, Preconditioner& M) {
  return std::make_unique<PlainCgVectors>(course, A, M);
}

}  // namespace asor
