// The products that make the next level's matrix. P has a column for each aggregate, and each of
// its entries has a value for each mode. Every sum is made by one rank, in the order of the places.
#pragma once

#include "amg/columns.hpp"
#include "amg/fine_level.hpp"

namespace asor {

/// An estimate of the entries of A P for each of A's. P must have the ghosts' rows. Collective.
double growth(const FineLevel& level, const LocalRows& P, Local aggregates);

/// A P, where P has the ghosts' rows. A row longer than `longest` gets zeros on its pattern in P.
LocalRows multiply(const LocalRows& A, const LocalRows& P, Local aggregates, double growth,
                   std::size_t longest = SIZE_MAX);

struct CoarseRows {
  RowStore rows;  ///< Exactly symmetric. Columns are places, and ascend.
  Array<double> magnitudes;
};

/// P' A P. A diagonal entry that vanishes is replaced, so that it can be swept. Collective.
CoarseRows galerkin(const Team& team, const LocalRows& P, const Columns& of_P, LocalRows AP,
                    Array<double> magnitudes, Numbering aggregates);

}  // namespace asor
