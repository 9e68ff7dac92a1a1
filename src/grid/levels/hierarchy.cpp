#include "grid/levels/hierarchy.hpp"

#include <algorithm>
#include <cmath>

#include "grid/levels/box_load.hpp"
#include "grid/levels/kernels.hpp"

namespace asor {

Hierarchy::Hierarchy(const Stencil& given, std::int64_t block_rows, int ranks)
    : turn(turn_for_levels(given.size)),
      stencil(given.turned(turn)),
      in_floats(floats_suffice(given.unknowns(), std::pow(given.optimal_step(), 2))),
      unit(std::ldexp(1.0, std::ilogb(std::ranges::max(given.coupling)))) {
  const Sharing sharing(block_rows);
  useful_ranks = sharing.useful_ranks(stencil.size);
  const Decomposition finest = sharing.finest(stencil.size, ranks);
  levels.push_back(
      {LevelStencil(stencil, unit, in_floats ? 0x1p-60 : 0x1p-500), finest, finest, finest});
  while (volume(levels.back().stencil.whole()) > kCoarsestCells) {
    LevelPlan& fine = levels.back();
    const LevelStencil coarse = fine.stencil.coarsen();
    const HalvedAxes halved = fine.stencil.halved();
    const Decomposition makers = fine.owners.heirs(halved);
    levels.push_back(
        {coarse, sharing.coarse(makers), makers, fine.owners.grown(kOverlap).parents(halved)});
  }
}

std::vector<Frame> Hierarchy::frames_of(int rank) const {
  std::vector<Frame> frames;
  Box reach;  // The cells that the finer level's kernels touch, with its padding.
  for (const LevelPlan& level : levels) {
    const Box own = level.owners.box_of(rank);
    const Box needed = hull(grown(own, kOverlap, level.stencil.size()), level.readers.box_of(rank));
    const Frame& frame = frames.emplace_back(needed, kLevelLanes, reach);
    reach = {};
    if (volume(own) == 0) continue;
    reach = level.stencil.axes[0].halved
                ? Box{{frame.origin / 2}, {round_up(frame.half, 2 * kLevelLanes), 1, 1}}
                : Box{{frame.origin}, {frame.line, 1, 1}};
  }
  return frames;
}

Frame Hierarchy::vector_frame_of(int rank) const {
  return {grown(levels.front().owners.box_of(rank), 1, stencil.size), kVectorLanes};
}

std::int64_t Hierarchy::bytes_on(int rank, std::size_t level) const {
  const std::size_t values = frames_of(rank)[level].length() * real_bytes();
  if (level > 0) return static_cast<std::int64_t>(2 * values);
  // With CG's direction, b and x.
  return static_cast<std::int64_t>(3 * values +
                                   2 * vector_frame_of(rank).length() * sizeof(double));
}

std::int64_t Hierarchy::bytes() const {
  return bytes_of_busiest(*this);
}

std::vector<LevelLoad> Hierarchy::loads(int ranks) const {
  std::vector<LevelLoad> loads;
  for (const LevelSize& size : sizes()) {
    const std::size_t k = loads.size();
    const LevelPlan& level = levels[k];
    const Decomposition swept = level.owners.grown(kOverlap);
    LevelLoad& load = loads.emplace_back(load_of_boxes(level.owners, {}, size, ranks));
    load.bytes = bytes_on(level.owners.busiest(kOverlap), k);
    add_exchange(load, real_bytes(), level.makers, swept);
    add_exchange(load, real_bytes(), level.owners, level.readers);
    if (k + 1 < levels.size()) add_exchange(load, real_bytes(), level.owners, swept);
  }
  return loads;
}

std::vector<LevelSize> Hierarchy::sizes() const {
  std::vector<LevelSize> sizes;
  sizes.reserve(levels.size());
  for (const LevelPlan& level : levels)
    sizes.push_back({volume(level.stencil.whole()), level.stencil.nonzeros()});
  return sizes;
}

}  // namespace asor
