// The connected parts of a grid's cells, and what holds each.
#pragma once

#include "grid/medium/cells.hpp"

namespace asor {

struct Parts {
  /// If nothing holds any part: the first cell of each, by its index in the whole grid. Ascending.
  std::vector<std::int64_t> floating{};
  /// For each cell of the rank's box, its part among those, or -1. Empty if all cells are one part.
  Array<std::int32_t> of_cell{};
  /// Along each axis, whether both walls hold some one part.
  std::array<bool, kAxes> spanned{};
};

/// If some parts are held, it marks the cells of the others as isolated. Collective.
Parts find_parts(Cells& cells);

}  // namespace asor
