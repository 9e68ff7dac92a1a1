// The floating parts of a matrix: connected parts whose rows all sum to zero, so that a constant on
// one is a null vector. All members are collective. Those of the iteration allocate nothing.
#pragma once

#include "method/step.hpp"
#include "parallel/part_sums.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {

class FloatingRows {
 public:
  /// `numbers` has each row's number in the caller's matrix. `doubt` is that of sums_to_zero().
  FloatingRows(const Team& team, SparseOperator& A, const Vector& numbers, double doubt);

  [[nodiscard]] std::size_t parts() const { return first_rows_.size(); }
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
  [[nodiscard]] bool is_anchored() const { return is_dominant_ && parts() == 0; }

  /// Gives A the diagonal that makes those rows sum to zero, or the one that it had before.
  void swap_diagonal(const Partition& partition);

  [[nodiscard]] Imbalance imbalance(const Vector& b);
  /// Whether a part of the solution x is mostly a motion that only rounding errors resist, as when
  /// a free solid turns.
  [[nodiscard]] bool is_held_by_rounding(const Vector& b, const Vector& x);
  /// Gives each part a mean of zero.
  void centre(Vector& v);

 private:
  struct Member {
    Local row;
    Local position;  // In a Vector.
    std::size_t part;
    double other_diagonal;
  };

  template <class Term>
  const std::vector<double>& sums_of(Term term);

  const Team& team_;
  SparseOperator& A_;
  std::vector<std::int64_t> first_rows_;
  Array<Member> members_;
  std::optional<PartSums> sums_;
  std::vector<double> counts_;
  std::vector<Curvature> curvatures_;
  double rounding_ = 0;
  std::int64_t rounded_rows_ = 0;
  bool is_dominant_ = true;
};

}  // namespace asor
