#include "grid/stencil.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "options/walls.hpp"

namespace asor {
namespace {

void check_axes(const Grid& grid) {
  if (grid.size.size() != 2 && grid.size.size() != 3) {
    refuse("a grid has 2 or 3 axes, not ", grid.size.size());
  }
  double unknowns = 1;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    const char name = "xyz"[axis];
    if (grid.size[axis] < 1) refuse("--poisson needs at least one unknown along ", name);
    unknowns *= static_cast<double>(grid.size[axis]);
    if (unknowns > 0x1p50) refuse("--poisson asks for more than 2^50 unknowns");
    if (!(grid.spacing(axis) > 1e-100 && grid.spacing(axis) < 1e100)) {
      refuse("--extent along ", name, " is ", exact(grid.extent[axis]),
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
    case Condition::dirichlet: return {cell ? 1 : 0, (cell ? 2 : 1) / (spacing * spacing), true};
    case Condition::neumann:
      if (cell) return {-1, 1 / spacing, false};
      refuse("the Neumann wall ", kSideNames.at(side),
             " needs unknowns at the cells' centres: use --centring cell");
  }
  refuse("the wall ", kSideNames.at(side), " has the unknown condition number ",
         static_cast<int>(condition));
}

}  // namespace

Stencil::Stencil(const Grid& grid, const Setup& setup) : dimensions(grid.size.size()) {
  check_axes(grid);
  const bool cell = is_cell_centred(grid.centring);
  singular = true;
  for (std::size_t side = 0; side < 2 * dimensions; ++side) {
    const std::size_t axis = side / 2;
    const double spacing = grid.spacing(axis);
    size[axis] = grid.size[axis];
    coupling[axis] = 1 / (spacing * spacing);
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
}

Stencil Stencil::turned(const Turn& turn) const {
  Stencil other = *this;
  other.size = turn(size);
  other.coupling = turn(coupling);
  other.wall_shift = turn(wall_shift);
  other.wall_weight = turn(wall_weight);
  return other;
}

double Stencil::diagonal_along(std::size_t axis, std::int64_t index) const {
  return coupling[axis] * (2 + (index == 0 ? wall_shift[2 * axis] : 0) +
                           (index == size[axis] - 1 ? wall_shift[2 * axis + 1] : 0));
}

double Stencil::optimal_step() const {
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
    if (size[axis] > 1) least_wave = std::min(least_wave, eigenvalue(std::numbers::pi / m));
    mean_diagonal += coupling[axis] * (2 + shifts / m);
  }
  const double mu = std::min(1.0, (singular ? least_wave : least_eigenvalue) / mean_diagonal);
  return 2 / std::sqrt(mu * (2 - mu));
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
