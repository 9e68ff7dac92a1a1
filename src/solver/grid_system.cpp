#include "solver/grid_system.hpp"

#include <cmath>

#include "base/text.hpp"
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

Layout describe(const Stencil& stencil, const Tiling& tiling) {
  Layout layout = stencil.describe();
  layout.cut = tiling.cut();
  return layout;
}

}  // namespace

GridSystem::GridSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup,
                       Simd simd)
    : team_(team),
      stencil_(agreed_stencil(team, grid, setup)),
      boxes_(gather_boxes(team, stencil_, box)),
      tiling_(stencil_, setup),
      schedule_(tiling_, setup.ordering, team.size()),
      op_(team, stencil_, tiling_, schedule_, simd, setup.ordering),
      redistribution_(plan_redistribution({{}, stencil_.size})),
      layout_(describe(stencil_, tiling_)),
      cut_fingerprint_(hash_cut(layout_.cut, setup.ordering)) {
  describe_stages(tiling_, schedule_, layout_);
  for (std::size_t side = 0; side < 2 * stencil_.dimensions; ++side) {
    walls_[side].condition = grid.walls[side].condition;
    update(static_cast<Side>(side), grid.walls[side]);
  }
}

Redistribution GridSystem::plan_redistribution(const Box& region) const {
  Redistribution redistribution(team_);
  const Box mine = overlap(boxes_[team_.rank()], region);
  for (const int block : tiling_.blocks_meeting(mine)) {
    for_each_line(overlap(tiling_.box(block), mine), mine, mine.count[0],
                  [&](std::size_t start, std::size_t length) {
                    redistribution.add_caller_segment(schedule_.owner[block], start, length);
                  });
  }
  for (std::size_t block = 0; block < op_.blocks().size(); ++block) {
    const Box tile = tiling_.box(op_.blocks()[block]);
    const Box wanted = overlap(tile, region);
    for (int holder = 0; holder < team_.size(); ++holder) {
      for_each_line(overlap(wanted, boxes_[holder]), tile, Tiling::stride(tile),
                    [&](std::size_t start, std::size_t length) {
                      redistribution.add_block_segment(holder, op_.offset(block) + start, length);
                    });
    }
  }
  redistribution.complete();
  return redistribution;
}

Box GridSystem::layer_at(std::size_t side) const {
  Box layer{{}, stencil_.size};
  layer.first[side / 2] = side % 2 == 0 ? 0 : stencil_.size[side / 2] - 1;
  layer.count[side / 2] = 1;
  return layer;
}

void GridSystem::update(Side side, const Wall& wall) {
  const auto index = static_cast<std::size_t>(side);
  if (index >= 2 * stencil_.dimensions)
    refuse("a ", stencil_.dimensions, "D grid has no wall number ", index);
  const std::string_view name = kSideNames.at(index);
  require_same(team_, index, "the walls to update");
  WallShare& share = walls_[index];
  if (wall.condition != share.condition)
    refuse("the condition on ", name, " cannot change: that needs a new solver");

  const Box touching = overlap(boxes_[team_.rank()], layer_at(index));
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
             place_in(touching, static_cast<std::int64_t>(k), stencil_.dimensions));
    }
  }
  multiply(values, stencil_.wall_weight[index]);
  if (team_.any(largest_magnitude(values) > 0) && !share.redistribution)
    share.redistribution.emplace(plan_redistribution(layer_at(index)));
  share.values = std::move(values);
}

std::size_t GridSystem::local_size() const {
  return volume(boxes_[team_.rank()]);
}

std::string GridSystem::place_of(std::size_t index) const {
  return place_in(boxes_[team_.rank()], static_cast<std::int64_t>(index), stencil_.dimensions);
}

LoadedRhs GridSystem::load_rhs(std::span<const double> caller, const Options& options, Vector& b) {
  if (options.remove_imbalance && !stencil_.singular)
    refuse("--remove-imbalance applies only with Neumann on every wall");
  to_blocks(caller, b);
  for (WallShare& wall : walls_) {
    if (wall.redistribution) wall.redistribution->add_to_blocks(wall.values, b);
  }
  LoadedRhs loaded = scale_rhs(team_, b);
  if (stencil_.singular && loaded.yardstick.b_norm > 0) balance(options, b, loaded);
  return loaded;
}

// With Neumann on every wall, A x sums to zero, so no x can match the mean of b.
void GridSystem::balance(const Options& options, Vector& b, LoadedRhs& loaded) {
  constexpr double kRounding = 1e-14;
  Yardstick& yardstick = loaded.yardstick;
  const double mean = op_.mean(b);
  const double imbalance = std::abs(mean) * std::sqrt(static_cast<double>(stencil_.unknowns()));
  const std::string size = text("a mean of ", rounded(mean / yardstick.scale), ", or ",
                                rounded(imbalance / yardstick.b_norm), " of the norm of b");
  const double allowed =
      std::max({options.rtol * yardstick.b_norm / 2, options.atol * yardstick.scale / 2,
                kRounding * yardstick.b_norm});
  if (imbalance > allowed && !options.remove_imbalance) {
    refuse(
        "with Neumann on every wall the source and the fluxes must balance, but their imbalance "
        "is ",
        size, ": correct them, or use --remove-imbalance to subtract that mean from the source");
  }
  op_.remove_null_space(b);
  op_.remove_null_space(b);  // The first leaves rounding errors of the size of the mean.
  if (!options.remove_imbalance) {
    yardstick.unreachable = imbalance;
    return;
  }
  const double left = std::sqrt(op_.total(op_.dot(b, b)));
  yardstick.b_norm = left > kRounding * yardstick.b_norm ? left : 0;
  loaded.notes.push_back("removed an imbalance from the source: " + size);
}

Plan plan(const Grid& grid, const Setup& setup, int ranks) {
  const Stencil stencil(grid, setup);
  const Tiling tiling(stencil, setup);
  return plan_ranks(tiling, describe(stencil, tiling), setup.ordering, ranks, kSweepVectors);
}

}  // namespace asor
