// The callers' boxes.
#pragma once

#include <string>
#include <vector>

#include "base/team.hpp"
#include "grid/placement.hpp"
#include "grid/stencil.hpp"
#include "solver/redistribution.hpp"

namespace asor {

/// Names the unknown at this index of a box, for a message.
std::string place_in(const Box& box, std::int64_t index, std::size_t dimensions);

/// Every rank's box, checked to tile the grid. Collective.
std::vector<Box> gather_boxes(const Team& team, const Stencil& stencil, Box mine);

/// As slab().
Box slab_of(const Triple& size, int rank, int ranks);

/// Between an operator's pieces, in its turned axes, and the parts of the callers' boxes that lie
/// in `region`. Collective.
Redistribution plan_redistribution(const Team& team, const std::vector<Box>& boxes,
                                   const Turn& turn, const Placement& placement, const Box& region);

}  // namespace asor
