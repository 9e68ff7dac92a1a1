// A level's equations on a uniform grid.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/memory.hpp"
#include "grid/levels/frame.hpp"
#include "grid/levels/hierarchy.hpp"

namespace asor {

// A level's equations on a uniform grid: those of finite volumes on its cells, divided by the
// cell's volume. Each is then a sum of one three-point equation for each axis, in closed form.

/// An axis's part of a cell's equation: lower (u - u_before) + upper (u - u_after) + wall u.
struct AxisTerms {
  [[nodiscard]] double diagonal() const { return lower + upper + wall; }

  double lower;
  double upper;
  double wall;
};

/// Lengths are in cells of the finest level.
struct UniformAxis {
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
  /// With A divided by `unit`. No coupling becomes less than `weakest`.
  LevelStencil(const Stencil& stencil, const LevelPlan& plan, double unit = 1, double weakest = 0);

  [[nodiscard]] CoarsestEquations equations() const;

  std::array<UniformAxis, kAxes> axes;
  bool singular;
};

// A level's equation on one Frame, as the kernels read it.

/// An axis's part of a cell's equation, as numbers or as registers. A neighbour that the frame
/// lacks has no coupling, and the padding of a line has nothing but a diagonal.
template <class Value>
struct Terms {
  Value lower;
  Value upper;
  Value wall;
  Value diagonal;
  Value share;  ///< Of its parent.
  Value live;   ///< 1, or 0 for padding.
};

template <class Real>
struct Coefficients {
  Coefficients(const LevelStencil& stencil, const Frame& frame);

  [[nodiscard]] const Terms<Real>& along_y(std::int64_t y) const {
    return across[0][y - frame.box.first[1]];
  }
  [[nodiscard]] const Terms<Real>& along_z(std::int64_t z) const {
    return across[1][z - frame.box.first[2]];
  }

  [[nodiscard]] CoarsestEquations equations() const { return stencil.equations(); }

  LevelStencil stencil;
  Frame frame;
  bool three_d;
  /// In each half line, the places from inner_first to inner_end have the same terms along x.
  std::ptrdiff_t inner_first;
  std::ptrdiff_t inner_end;
  Terms<Real> inner;
  std::array<Terms<Array<Real>>, 2> ends;  ///< The other places, of the even and the odd half.
  std::array<std::vector<Terms<Real>>, 2> across;
};

}  // namespace asor
