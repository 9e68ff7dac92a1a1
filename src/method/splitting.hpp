// An operator that can be swept. A = L + D + U in the order of the sweep, and E = D/omega + L.
#pragma once

#include <memory>

#include "method/endings/residual_test.hpp"
#include "method/operator.hpp"
#include "method/saved_variables.hpp"

namespace asor {

/// Of a sweep that changes x by d. r is the residual before it.
struct SweepSums {
  double dDd;
  double rd;
  ResidualSums before;
};

/// Forward SOR sweeps on one system.
class Sweeper {
 public:
  virtual ~Sweeper() = default;

  /// Derives what is carried between sweeps from b and x. Needed first, and after any change to x.
  virtual void refresh() = 0;
  /// x += d, where E d = r.
  virtual Partial<SweepSums> sweep(double omega) = 0;
  /// The residual, if it is carried by recurrence: with x, all that the sweeps depend on.
  virtual Vector* carried_residual() = 0;
};

/// SSOR-preconditioned CG in Eisenstat's form, whose iteration is two fused substitutions.
class EisenstatPasses {
 public:
  struct Vectors {
    Vector& r_hat;  ///< E^-1 r
    Vector& p_hat;  ///< E' p
    Vector& p;      ///< The search direction.
  };
  struct DirectionSums {
    double pAp;
    double pDp;
    double pr;
    double p_hat_squared;  ///< In the norm of D^-1.
  };
  struct AdvanceSums {
    double rho;               ///< r_hat' D r_hat
    double weighted_squared;  ///< |D r_hat|^2
  };

  virtual ~EisenstatPasses() = default;

  /// p_hat = D r_hat + beta p_hat, and p = E'^-1 p_hat.
  virtual Partial<DirectionSums> new_direction(double omega, double beta, const Vectors& cg) = 0;
  /// x += alpha p, and r_hat -= alpha E^-1 A p. May ruin p.
  virtual Partial<AdvanceSums> advance(double omega, double alpha, const Vectors& cg,
                                       Vector& x) = 0;
  /// Of r = E r_hat. Costs a product with one triangle.
  virtual Partial<ResidualSums> measure_residual(double omega, const Vector& r_hat) = 0;
};

class SplitOperator : public Operator {
 public:
  /// Local, like work_vector(). There may be one at a time.
  virtual std::unique_ptr<Sweeper> sweeper(const Vector& b, Vector& x) = 0;
  virtual EisenstatPasses& eisenstat() = 0;

  /// v = E^-1 v: a forward sweep from zero.
  virtual void solve_lower(double omega, Vector& v) = 0;
  /// v = E'^-1 v: a backward sweep from zero.
  virtual void solve_upper(double omega, Vector& v) = 0;
  [[nodiscard]] virtual Partial<ResidualSums> squares(const Vector& r) const = 0;
  /// v' diag(weights) v
  [[nodiscard]] virtual Partial<double> weighted_square(const Vector& weights,
                                                        const Vector& v) const = 0;
  virtual void multiply_by_diagonal(Vector& v) const = 0;
  virtual void divide_by_diagonal(Vector& v) const = 0;
};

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

// Conjugate gradients with the SSOR preconditioner, in Eisenstat's form: CG on E^-1 A E'^-1, with
// D^-1 for preconditioner. An iteration reads each triangle of A once. The caller reduces the sums.
class EisenstatRecurrence {
 public:
  using Direction = EisenstatPasses::DirectionSums;
  using Advance = EisenstatPasses::AdvanceSums;

  EisenstatRecurrence(SplitOperator& A, SavedVariables& saved, Step first)
      : step(saved.step(first, SavedVariables::Lifetime::learnt)),
        A_(A),
        vectors_{saved.vector("r_hat"), saved.vector("p_hat"), *p_},
        beta_(saved.scalar("beta", 0)) {}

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
