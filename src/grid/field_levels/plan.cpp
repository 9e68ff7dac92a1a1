#include "grid/field_levels/plan.hpp"

#include <algorithm>

#include "grid/field_levels/kernels.hpp"
#include "grid/levels/box_load.hpp"

namespace asor {
namespace {

FieldLevelPlan plan_grid(const Geometry& geometry, const Stencil& likeness, const Turn& turn,
                         const Decomposition& owners) {
  std::array<FieldAxis, kAxes> axes{};
  for (std::size_t k = 0; k < kAxes; ++k) {
    const Axis& axis = geometry.axes[k];
    const double mean_k = likeness.coupling[k] * axis.spacing * axis.spacing;
    const auto gap = [&](double resistance) {
      return resistance < HUGE_VAL ? mean_k * resistance : resistance;
    };
    axes[k] = {&axis, {gap(axis.wall_resistance[0]), gap(axis.wall_resistance[1])}, 1, axis.cells};
  }
  return {turn(axes), geometry.dimensions == 3, 1, owners, owners, owners};
}

FieldLevelPlan level_after(const FieldLevelPlan& fine) {
  FieldLevelPlan next = fine;
  for (std::size_t k = 0; k < kAxes; ++k) {
    FieldAxis& axis = next.axes[k];
    axis.stride *= fine.halved[k] ? 2 : 1;
    axis.cells = round_up<std::int64_t>(axis.real_cells(), axis.wraps() ? 2 : 1);
  }
  next.depth = kOverlap;
  next.makers = fine.owners.heirs(fine.halved);
  next.owners = next.makers.extended_to(next.size());
  next.readers = fine.owners.parents(fine.halved);
  next.halved = {};
  return next;
}

}  // namespace

double FieldAxis::distance(std::int64_t face) const {
  const auto half_width = [&](std::int64_t cell) {
    const auto at = [&](std::int64_t k) {
      return finest->position(std::min(k * stride, finest->cells));
    };
    return (at(cell + 1) - at(cell)) / 2;
  };
  if (face > 0 && face < cells) return half_width(face - 1) + half_width(face);
  if (wraps()) return half_width(cells - 1) + half_width(0);
  return face == 0 ? half_width(0) + wall_gap[0] : half_width(cells - 1) + wall_gap[1];
}

Triple FieldLevelPlan::faces() const {
  Triple counts = size();
  for (std::size_t axis = 0; axis < (three_d ? 3 : 2); ++axis)
    counts[axis] += axes[axis].wraps() ? 0 : 1;
  return counts;
}

Frame FieldLevelPlan::frame_of(int rank) const {
  const Box made = makers.with_next({1, 1, three_d ? 1 : 0}).box_of(rank);
  return {hull(hull(stored().box_of(rank), made), readers.box_of(rank)), kFieldLanes};
}

FieldHierarchy::FieldHierarchy(const Geometry& geometry, const Stencil& likeness, double contrast,
                               std::int64_t block_rows, int ranks)
    : turn(turn_for_levels(likeness.size)),
      useful_ranks(Sharing(block_rows).useful_ranks(likeness.size)),
      in_floats(
          floats_suffice(likeness.unknowns(), contrast * std::pow(likeness.optimal_step(), 2))),
      grid(plan_grid(geometry, likeness, turn,
                     Sharing(block_rows).finest(turn(likeness.size), ranks))),
      levels{level_after(grid)} {
  const std::array<double, kAxes> coupling = turn(likeness.coupling);
  while (volume({{}, levels.back().size()}) > kCoarsestCells) {
    FieldLevelPlan& fine = levels.back();
    std::array<double, kAxes> strength{};
    for (std::size_t k = 0; k < kAxes; ++k) {
      const FieldAxis& axis = fine.axes[k];
      strength[k] =
          axis.cells > 1 ? coupling[k] / std::pow(static_cast<double>(axis.stride), 2) : -1;
    }
    fine.halved = strong_axes(strength);
    FieldLevelPlan coarse = level_after(fine);
    coarse.owners = Sharing(block_rows).coarse(coarse.owners);
    levels.push_back(std::move(coarse));
  }
}

std::int64_t FieldHierarchy::bytes_on(int rank, std::size_t level) const {
  const std::size_t arrays = grid.three_d ? 6 : 5;  // The couplings, the hold and two vectors.
  const std::size_t bytes = arrays * levels[level].frame_of(rank).length() * real_bytes();
  // The finest has the same again in doubles, for A itself, and CG's direction.
  const std::size_t cells = level == 0 ? grid.frame_of(rank).length() : 0;
  return static_cast<std::int64_t>(bytes + cells * (arrays * sizeof(double) + real_bytes()));
}

std::int64_t FieldHierarchy::bytes() const {
  return bytes_of_busiest(*this);
}

std::vector<LevelLoad> FieldHierarchy::loads(int ranks) const {
  std::vector<LevelLoad> loads;
  for (const LevelSize& size : sizes()) {
    const std::size_t k = loads.size();
    const FieldLevelPlan& level = levels[k];
    LevelLoad& load = loads.emplace_back(load_of_boxes(level.owners, level.wraps(), size, ranks));
    load.bytes = bytes_on(level.owners.busiest(kOverlap), k);
    add_exchange(load, real_bytes(), level.makers, level.swept(), level.moves());
    add_exchange(load, real_bytes(), level.owners, level.readers);
    if (k + 1 == levels.size()) break;
    add_exchange(load, real_bytes(), level.owners, level.owners.grown(kOverlap - 1, level.wraps()),
                 level.moves());
  }
  add_exchange(loads.front(), real_bytes(), grid.owners, grid.swept(),
               grid.moves());  // CG's direction.
  return loads;
}

std::vector<LevelSize> FieldHierarchy::sizes() const {
  std::vector<LevelSize> sizes;
  for (const FieldLevelPlan& level : levels) {
    std::int64_t cells = 1;
    for (const FieldAxis& axis : level.axes) cells *= axis.real_cells();
    std::int64_t nonzeros = cells;
    for (const FieldAxis& axis : level.axes)
      nonzeros += 2 * (cells - (axis.wraps() ? 0 : cells / axis.real_cells()));
    sizes.push_back({cells, nonzeros});
  }
  return sizes;
}

}  // namespace asor
