#include "grid/levels/hierarchy.hpp"

#include <algorithm>
#include <cmath>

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

std::int64_t Hierarchy::bytes() const {
  const auto bytes_of = [&](int rank) {
    const std::vector<Frame> frames = frames_of(rank);
    std::size_t values = frames.front().length();  // CG's direction.
    for (const Frame& frame : frames) values += 2 * frame.length();
    return static_cast<std::int64_t>(2 * vector_frame_of(rank).length() * sizeof(double) +
                                     values * (in_floats ? sizeof(float) : sizeof(double)));
  };
  // Rank 0 stays to the coarsest level.
  return std::max(bytes_of(0), bytes_of(levels.front().owners.busiest(kOverlap)));
}

std::vector<LevelSize> Hierarchy::sizes() const {
  std::vector<LevelSize> sizes;
  sizes.reserve(levels.size());
  for (const LevelPlan& level : levels)
    sizes.push_back({volume(level.stencil.whole()), level.stencil.nonzeros()});
  return sizes;
}

}  // namespace asor
