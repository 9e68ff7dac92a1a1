// Cuts any mesh into strips with equally many rows, by searching its graph.
#pragma once

#include <optional>

#include "sparse/cut/shape.hpp"
#include "sparse/prepare.hpp"

namespace asor {

/// Into about `wanted` strips, or half as many slabs if those are thick enough. Gives nothing for a
/// graph that is no mesh, in which all rows are a few steps apart, or that is a very long chain.
/// Collective.
std::optional<Strips> cut_mesh(const Team& team, const Prepared& matrix, std::int64_t wanted);

}  // namespace asor
