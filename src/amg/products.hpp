// The products that make the next level's matrix. P has a row of blocks for each node, and a column
// of them for each aggregate. Every sum is made by one rank, in an order that ignores the ranks.
#pragma once

#include <span>

#include "amg/fine_level.hpp"

namespace asor {

// A matrix read by columns: the owner of each column gathers all the rows that have an entry in it.
class Columns {
 public:
  struct Occurrence {
    Local row;
    Local entry;
  };

  /// Gives M the other ranks' rows that it needs, in place of any that it had. Collective.
  Columns(const Team& team, const IndexMap& row_numbers, LocalCsr& M, IndexMap& column_numbers);

  /// Of an own column, in the order of the rows' global indices.
  [[nodiscard]] std::span<const Occurrence> operator[](Local column) const {
    return {occurrences_.data() + starts_[column], occurrences_.data() + starts_[column + 1]};
  }
  void forget_occurrences() {
    starts_ = Array<Local>();
    occurrences_ = Array<Occurrence>();
  }

  IndexMap rows;  ///< Those other rows are its ghosts.
  mutable Scatter scatter;

 private:
  Array<Local> starts_;
  Array<Occurrence> occurrences_;
};

/// An estimate of the blocks of A P for each of A's. P must have the ghosts' rows. Collective.
double growth(const FineLevel& level, const LocalCsr& P, Local aggregates);

struct CoarseMatrix {
  LocalMatrix A;  ///< Exactly symmetric.
  Array<double> magnitudes;
  /// The least diagonal entry over its magnitude, on this rank. No lower mode is in sight.
  double least_quotient = 1;
};

/// P' A P, which uses up the level's A. A diagonal entry that vanishes is replaced, so that it can
/// be swept. Collective.
CoarseMatrix galerkin(FineLevel& level, LocalCsr& P, BlockShape shape, Columns& of_P,
                      IndexMap aggregates);

}  // namespace asor
