// What passes the faces of each cell, for a given u. Vectors hold the rank's box. All of it is
// collective.
#include "grid/medium/boundary.hpp"

#include "base/numbers.hpp"
#include "method/sums.hpp"

namespace asor {
namespace {

/// u on the patch, with the fixed cells' values.
Array<double> with_neighbours(const Boundary& boundary, std::span<const double> u) {
  const Cells& cells = boundary.cells();
  Array<double> around(cells.patch.length());
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    const Role role = cells.role(at);
    around[at] = role >= kFirstFixed ? boundary.fixed()[role - kFirstFixed].second : u[in_box];
  });
  cells.patch.complete(around);
  return around;
}

/// What leaves an unknown through one side.
double leaving(const Boundary& boundary, const Array<double>& around, const Triple& cell,
               std::int64_t at, std::size_t side) {
  const Cells& cells = boundary.cells();
  if (cells.geometry.meets_wall(cell, side)) return boundary.outflow(cell, side, around[at]);
  const double conductance = cells.conductance(cell, side);
  return conductance > 0 ? conductance * (around[at] - around[at + cells.patch.step(side)]) : 0;
}

}  // namespace

void differentiate(const Boundary& boundary, Derivative kind, std::span<const double> u,
                   std::span<double> vectors) {
  const Cells& cells = boundary.cells();
  const Geometry& geometry = cells.geometry;
  const Array<double> around = with_neighbours(boundary, u);
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    const auto through = [&](std::size_t side) {
      return leaving(boundary, around, cell, at, side);
    };
    for (std::size_t axis = 0; axis < geometry.dimensions; ++axis) {
      double& value = vectors[in_box * geometry.dimensions + axis];
      value = cells.role(at) >= kFirstFixed ? 0 : NAN;
      if (cells.role(at) != kUnknownCell) continue;
      value = (through(2 * axis + 1) - through(2 * axis)) / 2 * geometry.axes[axis].spacing /
              geometry.area(cell, axis);
      if (kind == Derivative::gradient) value *= -cells.resistivity(axis, at);
    }
  });
}

void face_flux(const Boundary& boundary, std::size_t axis, std::span<const double> u,
               std::span<double> fluxes) {
  const Cells& cells = boundary.cells();
  const Geometry& geometry = cells.geometry;
  const Array<double> around = with_neighbours(boundary, u);
  const auto through = [&](const Triple& cell, std::int64_t at, std::size_t side) {
    const bool passes = cells.role(at) == kUnknownCell ||
                        (cells.role(at) >= kFirstFixed && !geometry.meets_wall(cell, side) &&
                         cells.role(at + cells.patch.step(side)) == kUnknownCell);
    const double flow = passes ? leaving(boundary, around, cell, at, side) : 0;
    return flow * geometry.axes[axis].spacing / geometry.area(cell, axis);
  };
  Box faces = cells.patch.own();
  ++faces.count[axis];
  cells.patch.for_each_own([&](Triple cell, std::int64_t at, std::int64_t /*in_box*/) {
    fluxes[index_in(faces, cell)] = 0 - through(cell, at, 2 * axis);
    if (cell[axis] + 1 < end_of(cells.patch.own(), axis)) return;
    const double last = through(cell, at, 2 * axis + 1);
    ++cell[axis];
    fluxes[index_in(faces, cell)] = last;
  });
}

Array<double> imbalance_of_cells(const Boundary& boundary, std::span<const double> f,
                                 std::span<const double> u) {
  const Cells& cells = boundary.cells();
  const Array<double> around = with_neighbours(boundary, u);
  Array<double> imbalance(u.size(), 0.0);
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    if (cells.role(at) != kUnknownCell) return;
    double sum = (f[in_box] - cells.shift(at) * u[in_box]) * cells.geometry.volume_of(cell);
    double low = 0;
    for (std::size_t side = 0; side < 2 * cells.geometry.dimensions; ++side)
      add_precisely(-leaving(boundary, around, cell, at, side), sum, low);
    imbalance[in_box] = sum + low;
  });
  return imbalance;
}

double dissipation(const Boundary& boundary, std::span<const double> u, double drop) {
  const Cells& cells = boundary.cells();
  const Array<double> around = with_neighbours(boundary, u);
  std::array<ExactSum, 1> total;
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    if (in_box % (1 << 20) == 0) total[0].carry();
    if (cells.role(at) != kUnknownCell) return;
    double sum = 0;
    for (std::size_t side = 0; side < 2 * cells.geometry.dimensions; ++side) {
      const bool at_wall = cells.geometry.meets_wall(cell, side);
      const double conductance = at_wall || side % 2 == 0 ? cells.conductance(cell, side) : 0;
      if (!(conductance > 0)) continue;
      const double other =
          at_wall ? boundary.value_at(cell, side) : around[at + cells.patch.step(side)];
      const double step = (around[at] - other) / drop;
      sum += conductance * step * step;
    }
    total[0].add(sum);
  });
  total[0].carry();
  cells.patch.team().sum(ExactSum::words(total));
  return total[0].value();
}

}  // namespace asor
