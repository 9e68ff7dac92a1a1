// The shape of a grid's cells and the nature of its walls. Lengths along an axis are in units of
// its mean spacing, so areas and volumes are 1 on an even grid.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "grid/box.hpp"

namespace asor {

struct Axis {
  /// Of a cell from -1 to `cells`; those two are images of the last and the first.
  [[nodiscard]] double width(std::int64_t cell) const {
    return widths.empty() ? 1 : widths[cell + 1];
  }
  [[nodiscard]] double position(std::int64_t face) const {
    return positions.empty() ? static_cast<double>(face) : positions[face];
  }

  std::int64_t cells = 1;
  double spacing = 1;
  bool wraps = false;
  /// The resistance of each wall itself: 0 for Dirichlet, 1/h for Robin, else infinite.
  std::array<double, 2> wall_resistance{HUGE_VAL, HUGE_VAL};
  std::vector<double> widths{};  ///< These two are empty on an even axis.
  std::vector<double> positions{};
};

struct Geometry {
  /// Of a grid that Stencil has accepted.
  explicit Geometry(const Grid& grid);

  [[nodiscard]] Triple size() const { return {axes[0].cells, axes[1].cells, axes[2].cells}; }
  [[nodiscard]] Wraps wraps() const { return {axes[0].wraps, axes[1].wraps, axes[2].wraps}; }
  /// Of a cell's faces across an axis.
  [[nodiscard]] double area(const Triple& cell, std::size_t axis) const {
    const std::size_t second = (axis + 1) % kAxes;
    const std::size_t third = (axis + 2) % kAxes;
    return axes[second].width(cell[second]) * axes[third].width(cell[third]);
  }
  [[nodiscard]] double volume_of(const Triple& cell) const {
    return axes[0].width(cell[0]) * area(cell, 0);
  }
  /// In the user's units.
  [[nodiscard]] double mean_volume() const {
    return axes[0].spacing * axes[1].spacing * axes[2].spacing;
  }
  [[nodiscard]] bool meets_wall(const Triple& cell, std::size_t side) const {
    const Axis& axis = axes[side / 2];
    return !axis.wraps && cell[side / 2] == (side % 2 == 0 ? 0 : axis.cells - 1);
  }
  /// Whether it ties u to a value.
  [[nodiscard]] bool wall_holds(std::size_t side) const {
    return axes[side / 2].wall_resistance[side % 2] < HUGE_VAL;
  }
  [[nodiscard]] std::uint64_t fingerprint() const;

  std::size_t dimensions;
  double to_wall;  ///< From the nearest unknown, in its widths.
  std::array<Axis, kAxes> axes;
};

}  // namespace asor
