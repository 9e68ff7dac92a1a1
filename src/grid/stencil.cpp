#include "grid/stencil.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/hash.hpp"
#include "base/option_tables.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

void check_faces(const Grid& grid, std::size_t axis) {
  const std::vector<double>& faces = grid.faces[axis];
  const char name = "xyz"[axis];
  if (faces.empty()) return;
  if (axis >= grid.size.size()) refuse("--faces names ", name, ", but the grid is 2D");
  if (std::ssize(faces) - 1 != grid.size[axis]) {
    refuse("--faces has ", faces.size(), " positions along ", name, ", where ", grid.size[axis],
           " cells need one more than that");
  }
  for (std::size_t face = 0; face < faces.size(); ++face) {
    if (!std::isfinite(faces[face]))
      refuse("--faces along ", name, " is not finite at index ", face, " (from 0)");
    if (face > 0 && !(faces[face] > faces[face - 1])) {
      refuse("--faces along ", name, " must rise, but ", exact(faces[face]), " at index ", face,
             " (from 0) follows ", exact(faces[face - 1]));
    }
  }
}

void check_wall(const Grid& grid, std::size_t side) {
  const Wall& wall = grid.walls[side];
  if (wall.condition == Condition::robin && !(wall.transfer > 0 && std::isfinite(wall.transfer))) {
    refuse("the Robin condition on ", kSideNames.at(side), " has h = ", exact(wall.transfer),
           ", which must be positive and finite");
  }
  if (wall.condition == Condition::periodic && grid.walls[side ^ 1U].condition != wall.condition) {
    refuse("--boundary: ", kSideNames.at(side), " is periodic but ", kSideNames.at(side ^ 1U),
           " is not: make both ends periodic, or neither");
  }
}

void check_axes(const Grid& grid) {
  if (grid.size.size() != 2 && grid.size.size() != 3) {
    refuse("a grid has 2 or 3 axes, not ", grid.size.size());
  }
  for (std::size_t axis = 0; axis < kAxes; ++axis) check_faces(grid, axis);
  double unknowns = 1;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    const char name = "xyz"[axis];
    if (grid.size[axis] < 1) refuse("--poisson needs at least one unknown along ", name);
    unknowns *= static_cast<double>(grid.size[axis]);
    if (unknowns > 0x1p50) refuse("--poisson asks for more than 2^50 unknowns");
    if (!(grid.spacing(axis) > 1e-100 && grid.spacing(axis) < 1e100)) {
      refuse(grid.faces[axis].empty() ? "--extent" : "the length of --faces", " along ", name,
             " is ", exact(grid.length(axis)),
             ": it must be positive, and give a spacing between 1e-100 and 1e100");
    }
    if (!std::isfinite(grid.origin[axis])) refuse("--origin along ", name, " is not finite");
  }
}

bool is_cell_centred(Centring centring) {
  switch (centring) {
    case Centring::node: return false;
    case Centring::cell: return true;
  }
  refuse("there is no centring number ", static_cast<int>(centring));
}

/// What a wall does to the unknowns next to it.
struct WallTerms {
  int shift;      // Couplings added to the diagonal.
  double weight;  // Of the wall's value, in b.
  bool holds;     // Whether it keeps u from floating.
};

WallTerms terms_of(Condition condition, std::size_t side, bool cell, double spacing) {
  switch (condition) {
    case Condition::robin:
    case Condition::dirichlet: return {cell ? 1 : 0, (cell ? 2 : 1) / (spacing * spacing), true};
    case Condition::periodic:
    case Condition::neumann:
      if (cell) return {-1, 1 / spacing, false};
      refuse("the Neumann condition on ", kSideNames.at(side),
             " needs unknowns at the cells' centres: use --centring cell");
  }
  refuse("the boundary condition on ", kSideNames.at(side), " has the unknown kind ",
         static_cast<int>(condition));
}

}  // namespace

Stencil::Stencil(const Grid& grid, const Setup& setup) : dimensions(grid.size.size()) {
  check_axes(grid);
  const bool cell = is_cell_centred(grid.centring);
  if (!cell && !is_uniform(grid)) {
    refuse(
        "materials, fixed regions, a shift, uneven faces, and Robin or periodic boundaries need "
        "unknowns "
        "at the cells' centres: use --centring cell");
  }
  singular = true;
  for (std::size_t side = 0; side < 2 * dimensions; ++side) {
    const std::size_t axis = side / 2;
    const double spacing = grid.spacing(axis);
    size[axis] = grid.size[axis];
    coupling[axis] = 1 / (spacing * spacing);
    check_wall(grid, side);
    wraps[axis] = grid.walls[side].condition == Condition::periodic && size[axis] > 1;
    const WallTerms terms = terms_of(grid.walls[side].condition, side, cell, spacing);
    wall_shift[side] = terms.shift;
    wall_weight[side] = terms.weight;
    singular = singular && !terms.holds;
  }
  if (setup.symmetrize) refuse("--symmetrize applies to a matrix, not to a grid");
  if (setup.unit_diagonal) {
    if (cell) refuse("--unit-diagonal needs --centring node, whose diagonal is constant");
    const double diagonal = 2 * (coupling[0] + coupling[1] + coupling[2]);
    for (double& value : coupling) value /= diagonal;
    for (double& value : wall_weight) value /= diagonal;
  }
  const Waves modes = waves();
  slowest_mode = std::min(1.0, (singular ? modes.longest : modes.lowest) / modes.mean_diagonal);
}

bool is_uniform(const Grid& grid) {
  const auto& [coefficient, shift, regions, materials, fixed] = grid.medium;
  const auto is_simple = [](const Wall& wall) {
    return wall.condition != Condition::robin && wall.condition != Condition::periodic;
  };
  return coefficient.empty() && shift.value == 0 && shift.values.empty() && regions.empty() &&
         materials.empty() && fixed.empty() &&
         std::ranges::all_of(grid.faces, [](const auto& faces) { return faces.empty(); }) &&
         std::ranges::all_of(std::span(grid.walls).first(grid.size.size() > 2 ? 6 : 4), is_simple);
}

Stencil Stencil::turned(const Turn& turn) const {
  Stencil other = *this;
  other.size = turn(size);
  other.coupling = turn(coupling);
  other.wall_shift = turn(wall_shift);
  other.wall_weight = turn(wall_weight);
  other.wraps = turn(wraps);
  return other;
}

double Stencil::diagonal_along(std::size_t axis, std::int64_t index) const {
  return coupling[axis] * (2 + (index == 0 ? wall_shift[2 * axis] : 0) +
                           (index == size[axis] - 1 ? wall_shift[2 * axis + 1] : 0));
}

Stencil::Waves Stencil::waves() const {
  double mean_diagonal = 0;
  double least_eigenvalue = 0;
  double least_wave = std::numeric_limits<double>::infinity();
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    const auto m = static_cast<double>(size[axis]);
    const auto eigenvalue = [&](double angle) {
      return 4 * coupling[axis] * std::pow(std::sin(angle / 2), 2);
    };
    const int shifts = wall_shift[2 * axis] + wall_shift[2 * axis + 1];
    const bool node = wall_shift[2 * axis] == 0;
    // Between cells' walls fits half a wave if both are Dirichlet, a quarter if one is, else none.
    least_eigenvalue +=
        eigenvalue(std::numbers::pi * (node ? 1 / (m + 1) : (shifts + 2) / (4 * m)));
    if (size[axis] > 1 && coupling[axis] > 0)
      least_wave = std::min(least_wave, eigenvalue((wraps[axis] ? 2 : 1) * std::numbers::pi / m));
    mean_diagonal += coupling[axis] * (2 + shifts / m);
  }
  return {least_eigenvalue, least_wave, mean_diagonal};
}

double Stencil::optimal_step() const {
  return 2 / std::sqrt(slowest_mode * (2 - slowest_mode));
}

Layout Stencil::describe() const {
  Layout layout;
  layout.unknowns = layout.nonzeros = unknowns();
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    const std::int64_t last = size[axis] - 1;
    const auto [least, greatest] = std::minmax(
        {diagonal_along(axis, 0), diagonal_along(axis, last / 2), diagonal_along(axis, last)});
    layout.least_diagonal += least;
    layout.greatest_diagonal += greatest;
    layout.nonzeros += 2 * last * (unknowns() / size[axis]);
    for (const double value : {static_cast<double>(size[axis]), coupling[axis],
                               1.0 * wall_shift[2 * axis], 1.0 * wall_shift[2 * axis + 1]}) {
      layout.fingerprint = hash_entry(layout.fingerprint, value);
    }
  }
  return layout;
}

}  // namespace asor
