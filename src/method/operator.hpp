// All that the methods know of A. Members that take a Vector are collective, and those that give a
// Partial talk to neighbouring ranks only.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <tuple>

#include "method/step.hpp"
#include "method/sums.hpp"
#include "method/vector.hpp"

namespace asor {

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
