// Cuts a matrix that comes from a grid, numbered line by line and plane by plane, into strips of
// whole lines. Those cost less to find than a mesh's, and SSOR converges much faster on them.
#pragma once

#include <optional>

#include "sparse/cut/shape.hpp"
#include "sparse/prepare.hpp"

namespace asor {

/// Into about `wanted` strips. Gives nothing if it is no such matrix, or if its lines are too few
/// to be shared evenly. Collective.
std::optional<Strips> cut_lattice(const Team& team, const Prepared& matrix, std::int64_t wanted);

}  // namespace asor
