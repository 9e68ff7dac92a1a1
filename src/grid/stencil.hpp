// The numbers of the discrete Poisson problem: couplings, the walls' share, the spectrum.
#pragma once

#include <array>
#include <cstdint>

#include "asor/options.hpp"
#include "asor/plan.hpp"
#include "asor/problem.hpp"
#include "grid/box.hpp"

namespace asor {

/// A 2D grid is one plane with no coupling along z. Of a grid that is not uniform it gives the even
/// and uniform likeness, with Dirichlet for Robin walls, by which tiles and steps are planned.
struct Stencil {
  /// Refuses a grid that makes no sense.
  Stencil(const Grid& grid, const Setup& setup);

  [[nodiscard]] Stencil turned(const Turn& turn) const;
  /// An axis's share of the diagonal of the unknowns with this index along it.
  [[nodiscard]] double diagonal_along(std::size_t axis, std::int64_t index) const;
  [[nodiscard]] std::int64_t unknowns() const { return size[0] * size[1] * size[2]; }
  /// Calls visit(cell, value) on the entries of a cell's row.
  template <class Visit>
  void for_each_entry(const Triple& at, Visit visit) const {
    visit(at, diagonal_along(0, at[0]) + (diagonal_along(1, at[1]) + diagonal_along(2, at[2])));
    for (std::size_t side = 0; side < kSides; ++side) {
      Triple other = at;
      const std::int64_t index = other[side / 2] += side % 2 == 0 ? -1 : 1;
      if (index >= 0 && index < size[side / 2]) visit(other, -coupling[side / 2]);
    }
  }
  struct Waves {
    double lowest;   ///< The least eigenvalue.
    double longest;  ///< That of the longest wave between closed walls; infinite if none fits.
    double mean_diagonal;
  };
  [[nodiscard]] Waves waves() const;
  /// Young's h.
  [[nodiscard]] double optimal_step() const;
  /// All but the blocks and stages.
  [[nodiscard]] Layout describe() const;

  std::size_t dimensions;
  Triple size{1, 1, 1};
  std::array<double, kAxes> coupling{};      ///< Minus the off-diagonal entries.
  std::array<int, kSides> wall_shift{};      ///< Couplings that a wall adds to the diagonal.
  std::array<double, kSides> wall_weight{};  ///< b += wall_weight * the wall's value.
  bool singular = false;                     ///< Neumann on every wall.
  Wraps wraps{};
  double slowest_mode = 1;  ///< The least eigenvalue of D^-1 A that is not 0.
};

/// Whether, going by this rank's part, it is even and uniform, with Dirichlet and Neumann walls.
bool is_uniform(const Grid& grid);

}  // namespace asor
