// Makes a matrix exactly symmetric.
#pragma once

#include "sparse/survey.hpp"

namespace asor {

struct Triplet {
  std::int64_t row;
  std::int64_t column;
  double value;
};

/// A pair of entries that should be equal.
struct Mismatch {
  double size = 0;  ///< |a_ij - a_ji| / sqrt(|a_ii a_jj|)
  std::int64_t row = 0;
  std::int64_t column = 0;
  double value = 0;
  double mirror = 0;
};

struct Symmetrized {
  RowStore rows;                        ///< (A + A')/2, without the columns of pinned unknowns.
  std::vector<Triplet> pinned_columns;  ///< This rank's entries in those columns.
  Mismatch worst;                       ///< Of the whole matrix.
};

/// Collective.
Symmetrized symmetrize(const Team& team, const Rows& rows, const Diagonal& diagonal);

}  // namespace asor
