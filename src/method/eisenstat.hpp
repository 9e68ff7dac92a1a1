// Conjugate gradients with the SSOR preconditioner, in Eisenstat's form: CG on E^-1 A E'^-1, with
// D^-1 for preconditioner. An iteration reads each triangle of A once. The caller reduces the sums.
#pragma once

#include "method/carried.hpp"
#include "method/endings/residual_test.hpp"
#include "method/splitting.hpp"

namespace asor {

class EisenstatRecurrence {
 public:
  using Direction = EisenstatPasses::DirectionSums;
  using Advance = EisenstatPasses::AdvanceSums;

  EisenstatRecurrence(SplitOperator& A, Carried& carried, Step first)
      : step(carried.step(first, Carried::Lifetime::learnt)),
        A_(A),
        vectors_{carried.vector("r_hat"), carried.vector("p_hat"), *p_},
        beta_(carried.scalar("beta", 0)) {}

  void restart(ResidualTest& test) {
    test.residual(vectors_.r_hat);
    A_.solve_lower(step.omega, vectors_.r_hat);
    beta_ = 0;
  }

  Partial<Direction> new_direction() { return passes_.new_direction(step.omega, beta_, vectors_); }
  Partial<Advance> advance(double alpha, Vector& x) {
    return passes_.advance(step.omega, alpha, vectors_, x);
  }
  void conjugate(const Direction& p, const Advance& next) { beta_ = next.rho / p.pr; }

  Partial<ResidualSums> measure_residual() {
    return passes_.measure_residual(step.omega, vectors_.r_hat);
  }

  /// Valid between new_direction() and advance().
  [[nodiscard]] const Vector& direction() const { return vectors_.p; }
  [[nodiscard]] double beta() const { return beta_; }

  Step& step;

 private:
  SplitOperator& A_;
  EisenstatPasses& passes_ = A_.eisenstat();
  WorkVector p_ = A_.work_vector();
  EisenstatPasses::Vectors vectors_;
  double& beta_;
};

}  // namespace asor
