// All that the methods know of A. Members that take a Vector are collective, and those that give a
// Partial talk to neighbouring ranks only.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "base/memory.hpp"
#include "base/numbers.hpp"
#include "method/sums.hpp"

namespace asor {

/// This rank's unknowns in an operator's own layout. Its padding is always zero.
using Vector = Array<double>;

/// y += a x
inline void axpy(double a, const Vector& x, Vector& y) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += a * x[i];
}

/// y = x + a y
inline void aypx(double a, const Vector& x, Vector& y) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = x[i] + a * y[i];
}

inline double largest_magnitude(std::span<const double> values) {
  std::array<double, 8> lanes{};  // Independent, so that the loop is not one long chain.
  const std::size_t whole = values.size() / lanes.size() * lanes.size();
  for (std::size_t i = 0; i < whole; i += lanes.size()) {
    for (std::size_t k = 0; k < lanes.size(); ++k)
      lanes[k] = std::max(lanes[k], std::abs(values[i + k]));
  }
  for (const double value : values.subspan(whole)) lanes[0] = std::max(lanes[0], std::abs(value));
  return std::ranges::max(lanes);
}

template <class Values>
Range range_of_nonzeros(const Values& values) {
  Range range;
  for (const double value : values) {
    if (value != 0) range.include({value, value});
  }
  return range;
}

inline void multiply(std::span<double> values, double factor) {
  for (double& value : values) value *= factor;
}

/// Keeps vectors between uses, so that repeated solves allocate none.
class VectorPool {
 public:
  VectorPool() { spare_.reserve(kMostVectors); }  // Giving one back must not throw.

  Vector take(std::size_t length) {
    if (spare_.empty()) return zeros<double>(length);
    Vector vector = std::move(spare_.back());
    spare_.pop_back();
    vector.assign(length, 0.0);
    return vector;
  }
  void give_back(Vector vector) noexcept {
    if (spare_.size() < kMostVectors) spare_.push_back(std::move(vector));
  }

 private:
  static constexpr std::size_t kMostVectors = 16;

  std::vector<Vector> spare_;
};

/// A vector on loan from a pool. It starts as zeros.
class WorkVector {
 public:
  WorkVector(VectorPool& pool, std::size_t length) : vector_(pool.take(length)), pool_(&pool) {}
  WorkVector(WorkVector&& other) noexcept
      : vector_(std::move(other.vector_)), pool_(std::exchange(other.pool_, nullptr)) {}
  WorkVector& operator=(WorkVector&&) = delete;
  ~WorkVector() {
    if (pool_ != nullptr) pool_->give_back(std::move(vector_));
  }

  Vector& operator*() { return vector_; }

 private:
  Vector vector_;
  VectorPool* pool_;
};

/// A sweep with factor omega is a descent step of size h on f(x) = x'Ax/2 - x'b.
struct Step {
  static Step of_size(double h) {
    h = std::clamp(h, 1e-12, 1e12);  // So that omega never rounds to 0 or 2.
    return {h, 2 * h / (2 + h)};
  }
  static Step of_omega(double omega) { return {2 * omega / (2 - omega), omega}; }

  double h = 2;
  double omega = 1;
};

/// A sweep that changed x by d, where r is the residual before it. Since E d = r, its sums give
/// the change in f, which subtracting two values of f would lose in rounding.
struct Descent {
  [[nodiscard]] double fall_in_f() const { return dDd / h; }
  [[nodiscard]] double dAd() const { return 2 * (rd - fall_in_f()); }

  double h;
  double dDd;
  double rd;
};

/// Of a search direction p of CG.
struct Curvature {
  /// Whether it is so beyond the rounding errors of the sums.
  [[nodiscard]] bool is_positive() const { return pAp > 1e-14 * pDp; }
  /// For a precise p'Ap: A is indefinite, or its scaled condition number is over 1e15.
  [[nodiscard]] bool disproves_definiteness() const { return !(pAp > 9e-16 * pDp); }

  double pAp;
  double pDp;
};

/// r'r, and r'r over the rows that are not fixed.
struct ResidualSums {
  double rr;
  double free_rr;
};

/// What is known of the spectrum without iterating.
struct Spectrum {
  bool semidefinite = false;
  std::optional<double> optimal_step{};  ///< Young's h for SOR.
  std::optional<double> cg_step{};       ///< A good first h for SSOR-CG.
};

struct NullSpace {
  std::function<void(Vector&)> centre;   ///< As Operator::remove_null_space().
  std::function<void(Vector&)> balance;  ///< Projects a residual onto the range of A.
  /// Rounded entries keep A from annihilating it, so the operator is A between those projections.
  bool is_inexact = false;
};

class Operator {
 public:
  virtual ~Operator() = default;

  /// Local, and may run out of memory: take all that a call needs, and then check().
  virtual WorkVector work_vector() = 0;
  /// Throws if a rank has failed. Collective.
  virtual void check() const = 0;
  [[nodiscard]] virtual Spectrum spectrum() const = 0;

  /// y = A x
  virtual void multiply(const Vector& x, Vector& y) = 0;
  /// The sums of b - A x, which is stored only if r is given.
  virtual Partial<ResidualSums> residual(const Vector& b, const Vector& x, Vector* r) = 0;
  /// The same sums of |A| |x|, which bounds the rounding errors of a residual.
  virtual Partial<ResidualSums> magnitudes(const Vector& x) = 0;
  /// About how many times 2^-52 |A| |x| those errors can be, if precise_residual() avoids them.
  [[nodiscard]] virtual double residual_noise() const { return 0; }
  virtual Partial<ResidualSums> precise_residual(const Vector& b, const Vector& x, Vector* r) {
    return residual(b, x, r);
  }
  /// p'Ap with no error from cancellation, if the operator can give that. Collective.
  virtual std::optional<double> precise_curvature(const Vector& /*p*/) { return std::nullopt; }
  [[nodiscard]] virtual Partial<double> dot(const Vector& u, const Vector& v) const = 0;

  /// Replaces each value by the greatest on any rank.
  virtual void greatest(std::span<double> values) const = 0;
  /// Of this rank's unknowns. It may leave out zeros, which is all that padding and dead cells
  /// hold.
  [[nodiscard]] virtual Range range_of(const Vector& v) const { return range_of_nonzeros(v); }
  [[nodiscard]] Range range_over_ranks(const Vector& v) const {
    const Range own = range_of(v);
    std::array ends{-own.least, own.greatest};
    greatest(ends);
    return {-ends[0], ends[1]};
  }

  /// Takes a vector that a Scatter has just filled to the operator's own form.
  virtual void arrange(Vector& /*v*/) {}
  /// Prepares one to be read by a Scatter. Returns whether it must be arranged again.
  virtual bool restore_order(Vector& /*v*/) { return false; }

  /// Picks, of the solutions of a singular system, the one that is promised to the user.
  virtual void remove_null_space(Vector& v) const {
    if (known_null_space) known_null_space->centre(v);
  }
  /// From an owner that knows the null space, where the operator does not.
  std::optional<NullSpace> known_null_space;

  /// From an owner: whether the signs and sums of the rows make A definite. Collective.
  std::function<bool()> is_anchored = [] { return false; };
  /// Whether a precise curvature ends the run. Collective.
  [[nodiscard]] bool is_disproved_by(const Curvature& precise) const {
    return precise.disproves_definiteness() && !(precise.pAp > 0 && is_anchored());
  }

  template <class Named>
  [[nodiscard]] Named total(Partial<Named> share) const {
    reduce(share.sums);
    return share.value();
  }

  /// Several totals for one Allreduce. A share in a std::optional may be absent, on all ranks.
  template <class... Shares>
  [[nodiscard]] auto totals(Shares... shares) const {
    std::array<ExactSum, (sizeof(Shares) + ...) / sizeof(ExactSum)> all;
    ExactSum* next = all.data();
    ((next = std::ranges::copy(sums_in(shares), next).out), ...);
    reduce({all.data(), next});
    next = all.data();
    ((std::copy_n(next, sums_in(shares).size(), sums_in(shares).begin()),
      next += sums_in(shares).size()),
     ...);
    return std::tuple{value_of(shares)...};
  }

 protected:
  /// Adds up each sum over the ranks.
  virtual void reduce(std::span<ExactSum> sums) const = 0;

 private:
  template <class Named>
  static std::span<ExactSum> sums_in(Partial<Named>& share) {
    return share.sums;
  }
  template <class Named>
  static std::span<ExactSum> sums_in(std::optional<Partial<Named>>& share) {
    return share ? sums_in(*share) : std::span<ExactSum>();
  }
  template <class Named>
  static Named value_of(const Partial<Named>& share) {
    return share.value();
  }
  template <class Named>
  static std::optional<Named> value_of(const std::optional<Partial<Named>>& share) {
    return share ? std::optional(share->value()) : std::nullopt;
  }
};

/// A x = b, as the methods see it.
struct Equation {
  Operator& A;
  const Vector& b;
  Vector& x;
};

}  // namespace asor
