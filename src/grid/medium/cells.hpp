// What a grid's cells are made of, and the finite-volume equations that follow. Every equation is
// divided by the mean volume of a cell.
#pragma once

#include <functional>
#include <optional>

#include "grid/medium/patch.hpp"

namespace asor {

/// From kFirstFixed on, it counts the fixed labels in ascending order.
using Role = std::int32_t;
constexpr Role kUnknownCell = 0;
constexpr Role kDeadCell = 1;
constexpr Role kIsolatedCell = 2;
constexpr Role kFirstFixed = 3;

/// The equations of some cells along x. A cell that is not an unknown has zeros.
struct LineTerms {
  [[nodiscard]] double diagonal(std::size_t k) const {
    return hold[k] + walls[k] + (coupling[0][k] + coupling[1][k]) +
           (coupling[2][k] + coupling[3][k]) + (coupling[4][k] + coupling[5][k]);
  }
  [[nodiscard]] std::size_t size() const { return hold.size(); }

  Triple first;
  std::array<std::vector<double>, kSides> coupling;  ///< To the unknown on each side.
  std::vector<double> hold;                          ///< s V, and the conductances to fixed cells.
  std::vector<double> walls;                         ///< The conductances to walls.
};

/// Its arrays are laid out by the patch.
struct Cells {
  /// The same cells on other boxes. Collective.
  [[nodiscard]] Cells on(std::vector<Box> boxes) const;

  [[nodiscard]] Role role(std::int64_t index) const {
    return roles.empty() ? kUnknownCell : roles[index];
  }
  [[nodiscard]] double resistivity(std::size_t axis, std::int64_t index) const {
    return resistivities.empty() ? 1 : along(axis)[index];
  }
  [[nodiscard]] const Array<double>& along(std::size_t axis) const {
    return resistivities[resistivities.size() > 1 ? axis : 0];
  }
  [[nodiscard]] double shift(std::int64_t index) const {
    return shifts.empty() ? uniform_shift : shifts[index];
  }
  /// From one of the rank's unknowns to the cell or the wall on a side.
  [[nodiscard]] double conductance(const Triple& cell, std::size_t side) const;

  /// Visits the rank's lines in order. It needs `resistivities`.
  void for_each_line(const std::function<void(const LineTerms&)>& visit) const;

  const Geometry& geometry;
  Patch patch;
  /// 1/k: none if it is 1, one, or one for each axis. It is 0 in a fixed cell.
  std::vector<Array<double>> resistivities{};
  Array<double> shifts{};  ///< If empty, s is `uniform_shift`.
  double uniform_shift = 0;
  Array<Role> roles{};  ///< If empty, all cells are unknowns.
  // These two are the same on all ranks, even on one without cells.
  bool has_shifts = false;
  bool has_roles = false;
};

/// Calls use(cells on these boxes), and copies nothing if they lie there already. Collective.
void with_cells_on(const Cells& cells, std::vector<Box> boxes,
                   const std::function<void(const Cells&)>& use);

}  // namespace asor
