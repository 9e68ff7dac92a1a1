// An operator that can be swept. A = L + D + U in the order of the sweep, and E = D/omega + L.
#pragma once

#include <memory>

#include "method/operator.hpp"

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

}  // namespace asor
