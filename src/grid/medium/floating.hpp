// Means over the floating parts of a grid. Vectors hold the rank's box.
#pragma once

#include <span>

#include "grid/medium/parts.hpp"
#include "parallel/part_sums.hpp"

namespace asor {

/// All members are collective. Those of the iteration allocate nothing.
class FloatingParts {
 public:
  FloatingParts(const Cells& cells, const Parts& parts);

  /// Gives each part a mean of zero, by volume.
  void centre(std::span<double> u);

  struct Imbalance {
    double norm;        ///< Of the part of b that no u can match.
    double mean;        ///< Of the source, in the part that adds most to that.
    Triple first_cell;  ///< Of that part.
  };
  Imbalance imbalance(std::span<const double> b);
  /// Makes b sum to zero on each part, by changing the source evenly or else as little as can be.
  void balance(std::span<double> b, bool evenly_in_space);

 private:
  /// Of term(cell, its index in the box) over each part, in any order to the same bits.
  template <class Term>
  const std::vector<double>& sums_of(Term term);
  /// Calls visit(part, cell, its index in the box) on the unknowns.
  template <class Visit>
  void for_each_member(Visit visit) const;

  const Cells& cells_;
  const Parts& parts_;
  PartSums sums_;
  std::vector<double> counts_;
  std::vector<double> volumes_;
};

}  // namespace asor
