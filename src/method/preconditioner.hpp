#pragma once

#include "method/splitting.hpp"

namespace asor {

/// A fixed, symmetric and positive definite M that is near A.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// z = M^-1 r. Collective.
  virtual void apply(const Vector& r, Vector& z) = 0;
};

/// A forward and then a backward sweep from zero: M^-1 = E'^-1 K E^-1, with K = (2/omega - 1) D.
class Ssor final : public Preconditioner {
 public:
  Ssor(SplitOperator& A, double omega) : A_(A), omega_(omega) {}

  /// z may be r.
  void apply(const Vector& r, Vector& z) override {
    z = r;
    A_.solve_lower(omega_, z);
    A_.multiply_by_diagonal(z);
    A_.solve_upper(omega_, z);
    const double factor = 2 / omega_ - 1;
    for (double& value : z) value *= factor;
  }

 private:
  SplitOperator& A_;
  double omega_;
};

/// z = M^-1 (b - A x), less its part in the null space. Returns max |z|, and ruins r. Collective.
/// A carried residual, or one in plain doubles, may be small where the true one is not.
inline double correction(const Equation& equation, Preconditioner& M, Vector& r, Vector& z) {
  const auto& [A, b, x] = equation;
  A.precise_residual(b, x, &r);
  if (A.known_null_space) A.known_null_space->balance(r);
  M.apply(r, z);
  A.remove_null_space(z);
  std::array largest{largest_magnitude(z)};
  A.greatest(largest);
  return largest[0];
}

}  // namespace asor
