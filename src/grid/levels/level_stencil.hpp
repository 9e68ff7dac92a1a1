// The equation on each level of geometric multigrid.
//
// Cells are joined in pairs along an axis, and an odd last one stays single. A level's equation is
// that of finite volumes on its cells, divided by the cell's volume. It is then a sum of one
// three-point equation for each axis, whose terms have a closed form.
#pragma once

#include <array>
#include <cstdint>

#include "base/row_store.hpp"
#include "grid/stencil.hpp"

namespace asor {

/// An axis's part of a cell's equation: lower (u - u_before) + upper (u - u_after) + wall u.
struct AxisTerms {
  [[nodiscard]] double diagonal() const { return lower + upper + wall; }

  double lower;
  double upper;
  double wall;
};

/// Lengths are in cells of the finest level.
struct LevelAxis {
  [[nodiscard]] std::int64_t cells() const { return (length + width - 1) / width; }
  [[nodiscard]] double width_of(std::int64_t cell) const;
  [[nodiscard]] AxisTerms terms(std::int64_t cell) const;
  /// How much of its parent on the next level a cell fills.
  [[nodiscard]] double share(std::int64_t cell) const;

  std::int64_t length = 1;
  std::int64_t width = 1;  ///< Of all cells but the last.
  double coupling = 0;     ///< On the finest level.
  /// From each end to where the wall's value holds: infinite for a closed wall.
  std::array<double, 2> wall_gap{};
  bool halved = false;  ///< Whether the next level joins its cells.
};

struct LevelStencil {
  /// The finest level, with A divided by `unit`. No coupling becomes less than `weakest`.
  explicit LevelStencil(const Stencil& stencil, double unit = 1, double weakest = 0);

  /// Chooses the axes to halve, and gives the next level.
  LevelStencil coarsen();

  [[nodiscard]] Triple size() const { return {axes[0].cells(), axes[1].cells(), axes[2].cells()}; }
  [[nodiscard]] HalvedAxes halved() const {
    return {axes[0].halved, axes[1].halved, axes[2].halved};
  }
  [[nodiscard]] Box whole() const { return {{}, size()}; }
  [[nodiscard]] std::int64_t nonzeros() const;
  [[nodiscard]] double volume_of(const Triple& cell) const;
  /// Of the equations times the cells' volumes, which are symmetric.
  [[nodiscard]] RowStore lower_triangle() const;

  std::array<LevelAxis, kAxes> axes;
  bool singular;
  int depth = 0;  ///< 0 for the finest level.
};

}  // namespace asor
