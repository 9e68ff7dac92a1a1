#include "io/geometry.hpp"

#include <algorithm>

namespace asor::io {

Geometry::Geometry(const Grid& grid)
    : grid_{grid.size, grid.extent, grid.origin, grid.centring, {}, grid.faces} {
  if (std::ranges::all_of(grid.faces, std::ranges::empty)) return;
  for (std::size_t axis = 0; axis < axes(); ++axis) faces_.push_back(mesh_lines(axis));
}

std::vector<double> Geometry::origin() const {
  std::vector<double> origin;
  for (std::size_t axis = axes(); axis-- > 0;) origin.push_back(grid_.coordinate(axis, 0));
  return origin;
}

std::vector<double> Geometry::spacing() const {
  std::vector<double> spacing;
  for (std::size_t axis = axes(); axis-- > 0;) spacing.push_back(grid_.spacing(axis));
  return spacing;
}

std::vector<double> Geometry::mesh_lines(std::size_t axis) const {
  std::vector<double> lines = grid_.faces.at(axis);
  if (!lines.empty()) return lines;
  // A node grid has no values on its walls.
  for (std::int64_t k = has_cells() ? 0 : 1; k <= grid_.size[axis]; ++k)
    lines.push_back(grid_.origin.at(axis) + grid_.spacing(axis) * static_cast<double>(k));
  return lines;
}

}  // namespace asor::io
