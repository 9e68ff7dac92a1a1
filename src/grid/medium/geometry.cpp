#include "grid/medium/geometry.hpp"

#include "base/hash.hpp"

namespace asor {
namespace {

double resistance_of(const Wall& wall, double spacing) {
  switch (wall.condition) {
    case Condition::dirichlet: return 0;
    case Condition::robin: return 1 / (wall.transfer * spacing);
    case Condition::neumann:
    case Condition::periodic: break;
  }
  return HUGE_VAL;
}

}  // namespace

Geometry::Geometry(const Grid& grid)
    : dimensions(grid.size.size()), to_wall(grid.centring == Centring::cell ? 0.5 : 1) {
  for (std::size_t k = 0; k < dimensions; ++k) {
    Axis& axis = axes[k];
    axis.cells = grid.size[k];
    axis.spacing = grid.spacing(k);
    axis.wraps = grid.walls[2 * k].condition == Condition::periodic && axis.cells > 1;
    for (std::size_t end = 0; end < 2; ++end)
      axis.wall_resistance[end] = resistance_of(grid.walls[2 * k + end], axis.spacing);
    const std::vector<double>& faces = grid.faces[k];
    for (const double face : faces) axis.positions.push_back((face - faces[0]) / axis.spacing);
    for (std::int64_t image = -1; !faces.empty() && image <= axis.cells; ++image) {
      const std::int64_t cell = (image + axis.cells) % axis.cells;
      axis.widths.push_back((faces[cell + 1] - faces[cell]) / axis.spacing);
    }
  }
}

std::uint64_t Geometry::fingerprint() const {
  std::uint64_t hash = 0;
  for (const Axis& axis : axes) {
    hash = combine(hash, 2 * axis.cells + (axis.wraps ? 1 : 0));
    for (const double value : {axis.spacing, axis.wall_resistance[0], axis.wall_resistance[1]})
      hash = hash_entry(hash, value);
    hash += hash_entries(hash, axis.widths);
  }
  return hash;
}

}  // namespace asor
