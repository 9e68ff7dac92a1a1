#include "solver/grid_system.hpp"

#include <cmath>

#include "amg/algebraic.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "grid/levels/geometric.hpp"
#include "options/walls.hpp"
#include "parallel/planner.hpp"
#include "solver/boxes.hpp"
#include "solver/checks.hpp"

namespace asor {
namespace {

constexpr int kSweepVectors = 2;  // b and x.

Stencil agreed_stencil(const Team& team, const Grid& grid, const Setup& setup) {
  const Stencil stencil(grid, setup);
  require_same(team, stencil.describe().fingerprint, "the grids");
  team.require_memory(
      static_cast<double>(stencil.unknowns()) * kSweepVectors * sizeof(double) / team.size(),
      "the grid");
  return stencil;
}

GivenGrid gather_grid(const Team& team, const Grid& grid, const Box& box, const Setup& setup) {
  const Stencil stencil = agreed_stencil(team, grid, setup);
  return {stencil, gather_boxes(team, stencil, box)};
}

Layout describe(const Stencil& stencil, const Tiling& tiling, const Hierarchy& hierarchy) {
  Layout layout = stencil.describe();
  layout.cut = tiling.cut();
  layout.multigrid_ranks = hierarchy.useful_ranks;
  return layout;
}

}  // namespace

GridSystem::GridSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup,
                       Simd simd)
    : team_(team),
      simd_(simd),
      block_rows_(setup.block_rows),
      given_(gather_grid(team, grid, box, setup)),
      hierarchy_(given_.stencil, setup.block_rows, team.size()),
      tiling_(given_.stencil, setup),
      schedule_(tiling_, setup.ordering, team.size()),
      op_(team, given_.stencil, tiling_, schedule_, simd, setup.ordering),
      tiles_(team, given_, tiling_.turn(), op_, op_, hash_cut(tiling_.cut(), setup.ordering)) {
  given_.layout = describe(given_.stencil, tiling_, hierarchy_);
  describe_stages(tiling_, schedule_, given_.layout);
  for (std::size_t side = 0; side < 2 * given_.stencil.dimensions; ++side) {
    given_.walls[side].condition = grid.walls[side].condition;
    update(static_cast<Side>(side), grid.walls[side]);
  }
}

// Red-black sweeps give the same iterates however the grid is cut, so there is no cut to record.
GridSystem::Geometric::Geometric(const Team& team, const GivenGrid& given,
                                 const Hierarchy& hierarchy, Simd simd)
    : op(team, hierarchy, simd),
      multigrid(geometric_multigrid(team, hierarchy, op, simd)),
      storage(team, given, hierarchy.turn, op, op, 0) {}

Levels GridSystem::levels(Method method) {
  const Stopwatch clock;
  if (method == Method::amg_cg) {
    if (!algebraic_) {
      algebraic_ = algebraic_multigrid(team_, op_, {}, block_rows_, simd_);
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

void GridSystem::update(Side side, const Wall& wall) {
  const auto index = static_cast<std::size_t>(side);
  if (index >= 2 * given_.stencil.dimensions)
    refuse("a ", given_.stencil.dimensions, "D grid has no wall number ", index);
  const std::string_view name = kSideNames.at(index);
  require_same(team_, index, "the walls to update");
  GivenGrid::WallShare& share = given_.walls[index];
  if (wall.condition != share.condition)
    refuse("the condition on ", name, " cannot change: that needs a new solver");

  const Box touching = overlap(given_.boxes[team_.rank()], given_.layer_at(index));
  std::vector<double> values(volume(touching), wall.value);
  if (!wall.values.empty() && !values.empty()) {
    if (wall.values.size() != values.size()) {
      refuse("the wall ", name, " has ", wall.values.size(), " values on rank ", team_.rank(),
             ", whose box has ", values.size(), " unknowns next to it");
    }
    values = wall.values;
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k])) {
      refuse("the wall ", name, " is not finite next to ",
             place_in(touching, static_cast<std::int64_t>(k), given_.stencil.dimensions));
    }
  }
  multiply(values, given_.stencil.wall_weight[index]);
  share.is_zero = !team_.any(largest_magnitude(values) > 0);
  share.values = std::move(values);
}

std::size_t GridSystem::local_size() const {
  return volume(given_.boxes[team_.rank()]);
}

std::string GridSystem::place_of(std::size_t index) const {
  return place_in(given_.boxes[team_.rank()], static_cast<std::int64_t>(index),
                  given_.stencil.dimensions);
}

Plan plan(const Grid& grid, const Setup& setup, int ranks) {
  const Stencil stencil(grid, setup);
  const Tiling tiling(stencil, setup);
  const Hierarchy hierarchy(stencil, setup.block_rows, std::max(ranks, 1));
  Plan plan = plan_ranks(tiling, describe(stencil, tiling, hierarchy), setup.ordering, ranks,
                         kSweepVectors);
  plan.levels = hierarchy.sizes();
  plan.multigrid_bytes = hierarchy.bytes();
  return plan;
}

}  // namespace asor
