// Finds a matrix's floating parts: connected parts whose rows all sum to zero, but for the rounding
// of their entries. All members are collective.
#pragma once

#include "method/operator.hpp"
#include "parallel/parts.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {

class FloatingRows {
 public:
  /// `numbers` has each row's number in the caller's matrix. `uncertainty` is that of
  /// sums_to_zero().
  FloatingRows(const Team& team, SparseOperator& A, const Vector& numbers, double uncertainty);

  [[nodiscard]] bool any() const { return !first_rows_.empty(); }
  /// On the vectors of A.
  FloatingParts& parts() { return *parts_; }
  [[nodiscard]] std::int64_t first_row(std::size_t part) const { return first_rows_[part]; }
  /// The greatest sum of a row, over its diagonal entry. 0 if that is only a double's rounding.
  [[nodiscard]] double rounding() const { return rounding_; }
  /// Rounding shows in many rows. One alone that does not sum to zero is more likely a weak
  /// support.
  [[nodiscard]] bool may_be_supported() const { return rounded_rows_ == 1; }
  /// Whether a constant on this part proves that A is not definite, to working precision.
  [[nodiscard]] bool is_singular(std::size_t part) const;
  /// Whether A is a diagonally dominant M-matrix, whose only null vectors are those constants.
  [[nodiscard]] bool is_dominant() const { return is_dominant_; }
  /// Whether that makes it definite.
  [[nodiscard]] bool is_anchored() const { return is_dominant_ && !any(); }

  /// Gives A the diagonal that makes those rows sum to zero, or the one that it had before.
  void swap_diagonal(const Partition& partition);

  /// Whether a part of the solution x is mostly a motion that only rounding errors resist, as when
  /// a free solid turns.
  [[nodiscard]] bool is_held_by_rounding(const Vector& b, const Vector& x);

 private:
  void lay_out_parts();

  const Team& team_;
  SparseOperator& A_;
  std::vector<std::int64_t> first_rows_;
  Array<std::int32_t> part_of_row_;
  Array<double> other_diagonal_;  // For each row.
  Array<Local> row_at_;           // For each entry of a Vector.
  std::optional<FloatingParts> parts_;
  std::vector<Curvature> curvatures_;
  double rounding_ = 0;
  std::int64_t rounded_rows_ = 0;
  bool is_dominant_ = true;
};

/// The connected parts on which A annihilates several modes, as it does a free solid's rigid
/// motions, but for the rounding of its entries.
class FreeBodies {
 public:
  /// `modes` has `count` values for each row, the largest of which are about 1.
  FreeBodies(const Team& team, SparseOperator& A, const Vector& numbers, std::size_t count,
             Array<double> modes);

  [[nodiscard]] bool any() const { return parts_.has_value(); }
  /// The greatest force that a mode takes, over the size of its row.
  [[nodiscard]] double rounding() const { return rounding_; }
  /// Takes each body's modes out of v.
  void project(Vector& v);

 private:
  std::optional<FloatingParts> parts_;
  std::vector<Vector> basis_;  // Orthonormal on each body.
  double rounding_ = 0;
};

}  // namespace asor
