// Tells from a matrix how many unknowns each node of its mesh has.
#pragma once

#include "sparse/rows.hpp"

namespace asor {

/// 2, 3 or 6 if a sample of the rows shows nodes of that size, numbered together, and else 1. The
/// rows must be surveyed. Collective.
int find_node_size(const Team& team, const Rows& rows);

}  // namespace asor
