#include "grid/levels/level_stencil.hpp"

#include <algorithm>
#include <cmath>

#include "grid/levels/recipe.hpp"

namespace asor {

double LevelAxis::width_of(std::int64_t cell) const {
  return static_cast<double>(std::min(width, length - cell * width));
}

AxisTerms LevelAxis::terms(std::int64_t cell) const {
  const double own = width_of(cell);
  const auto across = [&](double beyond_face) { return coupling / (own / 2 + beyond_face) / own; };
  const bool first = cell == 0;
  const bool last = cell == cells() - 1;
  return {first ? 0 : across(width_of(cell - 1) / 2), last ? 0 : across(width_of(cell + 1) / 2),
          (first ? across(wall_gap[0]) : 0) + (last ? across(wall_gap[1]) : 0)};
}

double LevelAxis::share(std::int64_t cell) const {
  const std::int64_t sibling = cell % 2 == 0 ? cell + 1 : cell - 1;
  if (!halved || sibling == cells()) return 1;
  return width_of(cell) / (width_of(cell) + width_of(sibling));
}

LevelStencil::LevelStencil(const Stencil& stencil, double unit, double weakest)
    : singular(stencil.singular) {
  for (std::size_t axis = 0; axis < stencil.dimensions; ++axis) {
    axes[axis].length = stencil.size[axis];
    axes[axis].coupling = std::max(stencil.coupling[axis] / unit, weakest);
    for (std::size_t end = 0; end < 2; ++end) {
      const int couplings = 1 + stencil.wall_shift[2 * axis + end];
      axes[axis].wall_gap[end] = couplings > 0 ? 1.0 / couplings - 0.5 : HUGE_VAL;
    }
  }
}

LevelStencil LevelStencil::coarsen() {
  std::array<double, kAxes> strength{};
  std::ranges::transform(axes, strength.begin(), [](const LevelAxis& axis) {
    const auto width = static_cast<double>(axis.width);
    return axis.cells() > 1 ? axis.coupling / (width * width) : -1;
  });
  LevelStencil next = *this;
  ++next.depth;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    axes[axis].halved = strong_axes(strength)[axis];
    if (axes[axis].halved) next.axes[axis].width *= 2;
  }
  return next;
}

std::int64_t LevelStencil::nonzeros() const {
  const std::int64_t cells = volume(whole());
  std::int64_t count = cells;
  for (const std::int64_t along : size()) count += 2 * (along - 1) * (cells / along);
  return count;
}

double LevelStencil::volume_of(const Triple& cell) const {
  return axes[0].width_of(cell[0]) * axes[1].width_of(cell[1]) * axes[2].width_of(cell[2]);
}

RowStore LevelStencil::lower_triangle() const {
  const auto [nx, ny, nz] = size();
  const Triple step{1, nx, nx * ny};
  RowStore rows;
  for (std::int64_t row = 0; row < nx * ny * nz; ++row) {
    const Triple cell{row % nx, row / nx % ny, row / (nx * ny)};
    double diagonal = 0;
    for (std::size_t axis = kAxes; axis-- > 0;) {
      const AxisTerms terms = axes[axis].terms(cell[axis]);
      diagonal += terms.diagonal();
      if (cell[axis] > 0) rows.add({row - step[axis], -terms.lower * volume_of(cell)});
    }
    rows.add({row, diagonal * volume_of(cell)});
    rows.end_row();
  }
  return rows;
}

}  // namespace asor
