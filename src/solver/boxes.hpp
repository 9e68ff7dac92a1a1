// The callers' boxes.
#pragma once

#include <string>
#include <vector>

#include "base/team.hpp"
#include "grid/stencil.hpp"

namespace asor {

std::int64_t volume(const Box& box);
Box overlap(const Box& a, const Box& b);

/// Names the unknown at this index of a box, for a message.
std::string place_in(const Box& box, std::int64_t index, std::size_t dimensions);

/// Every rank's box, checked to tile the grid. Collective.
std::vector<Box> gather_boxes(const Team& team, const Stencil& stencil, Box mine);

/// Calls visit(start, length) on each line of `part`, in an array over `whole` with this stride.
template <class Visit>
void for_each_line(const Box& part, const Box& whole, std::int64_t stride, Visit visit) {
  for (std::int64_t z = part.first[2]; z < part.first[2] + part.count[2]; ++z) {
    for (std::int64_t y = part.first[1]; y < part.first[1] + part.count[1]; ++y) {
      const std::int64_t line = (z - whole.first[2]) * whole.count[1] + y - whole.first[1];
      visit(line * stride + part.first[0] - whole.first[0], part.count[0]);
    }
  }
}

}  // namespace asor
