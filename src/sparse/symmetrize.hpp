// Makes a matrix symmetric. All of it is collective.
#pragma once

#include "sparse/pairs.hpp"

namespace asor {

struct Symmetrized {
  RowStore rows;                        ///< (A + A')/2, without the columns of pinned unknowns.
  std::vector<Triplet> pinned_columns;  ///< This rank's entries in those columns.
  Pair worst;                           ///< The greatest mismatch of the whole matrix.
};

Symmetrized symmetrize(const Team& team, const Rows& rows, const Diagonal& diagonal);

/// With the mirror image of each entry that has none.
RowStore mirror_triangle(const Team& team, const Rows& rows);

}  // namespace asor
