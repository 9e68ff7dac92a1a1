#include "support/sample.hpp"

#include <cmath>
#include <stdexcept>

namespace test {
namespace {

Point centre_of(const asor::Grid& grid, const Index& index) {
  Point at{};
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis)
    at[axis] = grid.coordinate(axis, index[axis]);
  return at;
}

}  // namespace

asor::Grid Sample::view() const {
  asor::Grid whole = grid;
  whole.extent = {grid.extent[0], grid.extent[1], grid.extent[2]};  // Whatever the medium is.
  std::vector<asor::CellValues>& coefficient = whole.medium.coefficient;
  for (std::size_t axis = 0; axis < k.size(); ++axis) {
    if (k[axis].empty()) continue;
    coefficient.resize(std::max(coefficient.size(), axis + 1));
    coefficient[axis].values = k[axis];
  }
  whole.medium.shift.values = shift;
  whole.medium.regions = regions;
  return whole;
}

asor::Grid driven_along(std::size_t axis, std::vector<std::int64_t> size) {
  asor::Grid grid = insulated(std::move(size));
  grid.walls[2 * axis] = {.value = 1};
  grid.walls[2 * axis + 1] = {.value = 0};
  return grid;
}

void make_periodic(asor::Grid& grid, std::size_t axis) {
  grid.walls[2 * axis] = grid.walls[2 * axis + 1] = {asor::Condition::periodic};
}

void stretch(asor::Grid& grid, std::size_t axis, double ratio) {
  const auto cells = static_cast<int>(grid.size[axis]);
  grid.faces[axis].resize(cells + 1);
  for (int face = 0; face <= cells; ++face) {
    const double share = (std::pow(ratio, 1.0 * face / cells) - 1) / (ratio - 1);
    grid.faces[axis][face] = grid.origin[axis] + grid.extent[axis] * share;
  }
}

Index index_of(const asor::Grid& grid, int cell) {
  const auto nx = static_cast<int>(grid.size[0]);
  const auto ny = static_cast<int>(grid.size[1]);
  return {cell % nx, cell / nx % ny, cell / (nx * ny)};
}

double width_of(const asor::Grid& grid, std::size_t axis, int index) {
  const Values& faces = grid.faces[axis];
  return faces.empty() ? grid.spacing(axis) : faces[index + 1] - faces[index];
}

Values at_centres(const asor::Grid& grid, const std::function<double(const Point&)>& function) {
  return by_index(grid, [&](const Index& index) { return function(centre_of(grid, index)); });
}

Values on_wall(const asor::Grid& grid, std::size_t side,
               const std::function<double(const Point&)>& function) {
  const std::size_t axis = side / 2;
  Values values(unknowns_of(grid) / grid.size[axis]);
  for_each_side(grid, [&](int cell, std::size_t which, int neighbour, int in_wall) {
    if (which != side || neighbour >= 0) return;
    Point at = centre_of(grid, index_of(grid, cell));
    at[axis] = grid.origin[axis] + (side % 2 == 1 ? grid.extent[axis] : 0);
    values[in_wall] = function(at);
  });
  return values;
}

double flux_named(const asor::Result& result, const std::string& name) {
  const auto flux = std::ranges::find(result.fluxes, name, &asor::Flux::name);
  if (flux == result.fluxes.end()) throw std::out_of_range("there is no flux " + name);
  return flux->value;
}

}  // namespace test
