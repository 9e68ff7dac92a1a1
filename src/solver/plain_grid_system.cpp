#include "solver/plain_grid_system.hpp"

#include "base/stopwatch.hpp"
#include "grid/levels/geometric.hpp"
#include "parallel/planner.hpp"

namespace asor {
namespace {

Layout describe(const Stencil& stencil, const Tiling& tiling, const Hierarchy& hierarchy) {
  Layout layout = stencil.describe();
  layout.cut = tiling.cut();
  layout.multigrid_ranks = hierarchy.useful_ranks;
  return layout;
}

}  // namespace

PlainGridSystem::PlainGridSystem(const Team& team, const Grid& grid, const Box& box,
                                 const Setup& setup, Simd simd)
    : GridSystem(team, grid, box, setup, simd),
      given_{stencil_, cells_.patch.boxes()},
      hierarchy_(given_.stencil, setup.block_rows, team.size()),
      tiling_(given_.stencil, setup),
      schedule_(tiling_, setup.ordering, team.size()),
      op_(team, given_.stencil, tiling_, schedule_, simd, setup.ordering),
      tiles_(team, given_, tiling_.turn(), op_, op_, hash_cut(tiling_.cut(), setup.ordering)) {
  given_.layout = describe(given_.stencil, tiling_, hierarchy_);
  describe_stages(tiling_, schedule_, given_.layout);
  for (std::size_t side = 0; side < 2 * given_.stencil.dimensions; ++side)
    update(static_cast<Side>(side), grid.walls[side]);
}

// Red-black sweeps give the same iterates however the grid is cut, so there is no cut to record.
PlainGridSystem::Geometric::Geometric(const Team& team, const GivenGrid& given,
                                      const Hierarchy& hierarchy, Simd simd)
    : op(team, hierarchy, simd),
      multigrid(geometric_multigrid(team, hierarchy, op, simd)),
      storage(team, given, hierarchy.turn, op, op, 0) {}

Levels PlainGridSystem::levels(Method method) {
  const Stopwatch clock;
  if (method == Method::amg_cg) {
    if (!algebraic_) {
      algebraic_ = algebraic_multigrid(team_, op_, {}, setup_.block_rows, simd_);
      level_seconds += clock.seconds();
    }
    return {tiles_, *algebraic_};
  }
  if (!geometric_) {
    team_.require_memory(static_cast<double>(hierarchy_.bytes()), "the grid's levels");
    geometric_ = std::make_unique<Geometric>(team_, given_, hierarchy_, simd_);
    level_seconds += clock.seconds();
  }
  return {geometric_->storage, *geometric_->multigrid};
}

std::vector<LevelLoad> PlainGridSystem::algebraic_loads(int ranks) const {
  return algebraic_->loads(tiling_, {tiling_, setup_.ordering, ranks});
}

void PlainGridSystem::update(Side side, const Wall& wall) {
  GridSystem::update(side, wall);
  const auto index = static_cast<std::size_t>(side);
  std::vector<double> values = wall.values;
  const std::int64_t cells = volume(overlap(box(), layer_at(index, stencil_.size)));
  if (values.empty() || cells == 0) values.assign(cells, wall.value);
  multiply(values, stencil_.wall_weight[index]);
  GivenGrid::WallShare& share = given_.walls[index];
  share.is_zero = !team_.any(largest_magnitude(values) > 0);
  share.values = share.is_zero ? std::vector<double>() : std::move(values);
}

Plan plan_plain_grid(const Stencil& stencil, const Setup& setup, int ranks) {
  const Tiling tiling(stencil, setup);
  const Hierarchy hierarchy(stencil, setup.block_rows, ranks);
  Plan plan = plan_ranks(tiling, {tiling, setup.ordering, ranks},
                         describe(stencil, tiling, hierarchy), GridSystem::kSweepVectors);
  plan.levels = hierarchy.sizes();
  plan.loads = hierarchy.loads(ranks);
  plan.multigrid_bytes = hierarchy.bytes();
  return plan;
}

}  // namespace asor
