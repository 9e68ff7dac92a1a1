// The callers' boxes.
#pragma once

#include <string>
#include <vector>

#include "base/team.hpp"
#include "grid/stencil.hpp"

namespace asor {

/// Names the unknown at this index of a box, for a message.
std::string place_in(const Box& box, std::int64_t index, std::size_t dimensions);

/// Every rank's box, checked to tile the grid. Collective.
std::vector<Box> gather_boxes(const Team& team, const Stencil& stencil, Box mine);

}  // namespace asor
