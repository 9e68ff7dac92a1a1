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

}  // namespace asor
