// All that the methods know of a problem. A = L + D + U in the order of the sweep, and
// E = D/omega + L. Members that return Sums give this rank's share, for reduce() to complete.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "base/memory.hpp"
#include "method/sums.hpp"

namespace asor {

/// This rank's unknowns in the operator's own layout. Its padding is always zero.
using Vector = Array<double>;

/// A zeroed work vector that goes back to its pool, so that repeated solves allocate nothing.
class Work {
 public:
  Work(Vector vector, std::vector<Vector>& pool) : vector_(std::move(vector)), pool_(pool) {}
  Work(const Work&) = delete;
  Work& operator=(const Work&) = delete;
  ~Work() { pool_.push_back(std::move(vector_)); }

  Vector& operator*() { return vector_; }

 private:
  Vector vector_;
  std::vector<Vector>& pool_;
};

/// Forward SOR sweeps on one system.
class Sweeper {
 public:
  virtual ~Sweeper() = default;

  /// Derives what is carried between sweeps from b and x. Needed first, and after any change to x.
  virtual void refresh() = 0;

  /// x += d, where E d = r. Gives d'Dd, r'd, r'r, and r'r over the rows that are not fixed.
  virtual Sums sweep(double omega) = 0;

  /// The residual, if it is carried by recurrence: with x, all that the sweeps depend on.
  virtual Vector* carried_residual() = 0;
};

enum class Product {
  full,      ///< A x
  lower,     ///< E x
  absolute,  ///< |A| |x|
};

/// The vectors of SSOR-CG in Eisenstat's form.
struct CgVectors {
  Vector& r_hat;  ///< E^-1 r
  Vector& p_hat;  ///< E' p
  Vector& p;      ///< The search direction.
};

/// What is known of the spectrum without iterating.
struct Spectrum {
  bool semidefinite = false;
  std::optional<double> optimal_step;  ///< Young's h for SOR.
  std::optional<double> cg_step;       ///< A good first h for SSOR-CG.
};

class Operator {
 public:
  virtual ~Operator() = default;

  /// Collective, as are all members that take a Vector.
  virtual Work work_vector() = 0;
  virtual void reduce(Sums& sums) const = 0;
  [[nodiscard]] virtual Spectrum spectrum() const = 0;

  virtual std::unique_ptr<Sweeper> sweeper(const Vector& b, Vector& x) = 0;

  /// y = b - (the product), or y = -(the product) without b; y is stored only if it is given.
  /// Gives y'y, and y'y over the rows that are not fixed.
  virtual Sums subtract(const Vector* b, Product product, double omega, const Vector& x,
                        Vector* y) = 0;

  Sums residual(const Vector& b, const Vector& x, Vector* r = nullptr) {
    return subtract(&b, Product::full, 1, x, r);
  }

  /// v = E^-1 v.
  virtual void solve_lower(double omega, Vector& v) = 0;

  /// p_hat = D r_hat + beta p_hat, and p = E'^-1 p_hat.
  /// Gives p'Ap, p'Dp, p'r and p_hat' D^-1 p_hat.
  virtual Sums new_direction(double omega, double beta, const CgVectors& cg) = 0;

  /// x += alpha p, and r_hat -= alpha E^-1 A p. Gives r_hat' D r_hat and |D r_hat|^2. May ruin p.
  virtual Sums advance(double omega, double alpha, const CgVectors& cg, Vector& x) = 0;

  virtual void divide_by_diagonal(Vector& v) const = 0;
  [[nodiscard]] virtual Sums dot(const Vector& u, const Vector& v) const = 0;

  /// Picks, of the solutions of a singular system, the one that is promised to the user.
  virtual void remove_null_space(Vector& /*v*/) const {}

  template <std::size_t Count>
  [[nodiscard]] std::array<double, Count> total(Sums sums) const {
    reduce(sums);
    return sums.values<Count>();
  }
};

}  // namespace asor
