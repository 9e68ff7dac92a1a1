// Conjugate gradients with the SSOR preconditioner, in Eisenstat's form: CG on E^-1 A E'^-1, with
// D^-1 for preconditioner. An iteration reads each triangle of A once. The caller reduces the sums.
#pragma once

#include "method/step.hpp"

namespace asor {

struct Direction {
  /// False if A is indefinite, or singular to working precision, along p.
  [[nodiscard]] bool has_curvature() const { return pAp > 1e-14 * pDp; }
  [[nodiscard]] double alpha() const { return pr / pAp; }

  double pAp;
  double pDp;
  double pr;
  double tt;  ///< |(D/2 + U) p|^2 in the norm of D^-1.
};

class CgRecurrence {
 public:
  explicit CgRecurrence(Operator& A)
      : A_(A), r_hat_(A.work_vector()), p_hat_(A.work_vector()), p_(A.work_vector()) {}

  void restart(const Vector& b, const Vector& x, Step new_step) {
    step = new_step;
    A_.residual(b, x, &*r_hat_);
    A_.solve_lower(step.omega, *r_hat_);
    beta_ = 0;
  }

  Sums new_direction() { return A_.new_direction(step.omega, beta_, vectors()); }

  /// From the reduced sums of new_direction(). (D/2 + U) p is p_hat - D p / h.
  [[nodiscard]] Direction direction(const Sums& sums) const {
    const auto [pAp, pDp, pr, p_hat_p_hat] = sums.values<4>();
    return {pAp, pDp, pr, p_hat_p_hat - (pAp + pDp / step.h) / step.h};
  }

  Sums advance(const Direction& p, Vector& x) {
    return A_.advance(step.omega, p.alpha(), vectors(), x);
  }

  /// `rho` is the first of the reduced sums of advance().
  void conjugate(const Direction& p, double rho) { beta_ = rho / p.pr; }

  /// r'r of the residual that is carried, r = E r_hat. Costs a product with one triangle.
  Sums measure_residual() {
    return A_.subtract(nullptr, Product::lower, step.omega, *r_hat_, nullptr);
  }

  void archive(Archive& archive) {
    step.archive(archive);
    archive.scalar("beta", beta_);
    archive.vector("r_hat", *r_hat_);
    archive.vector("p_hat", *p_hat_);
  }

  Step step;

 private:
  CgVectors vectors() { return {*r_hat_, *p_hat_, *p_}; }

  Operator& A_;
  Work r_hat_;
  Work p_hat_;
  Work p_;
  double beta_ = 0;
};

}  // namespace asor
