#include "solver/grid_storage.hpp"

#include <cmath>

#include "base/text.hpp"

namespace asor {

Box GivenGrid::layer_at(std::size_t side) const {
  Box layer{{}, stencil.size};
  layer.first[side / 2] = side % 2 == 0 ? 0 : stencil.size[side / 2] - 1;
  layer.count[side / 2] = 1;
  return layer;
}

GridStorage::GridStorage(const Team& team, const GivenGrid& grid, Turn turn, Operator& op,
                         Placement& placement, std::uint64_t cut_fingerprint)
    : team_(team),
      grid_(grid),
      turn_(turn),
      op_(op),
      placement_(placement),
      cut_fingerprint_(cut_fingerprint),
      redistribution_(plan_redistribution({{}, grid.stencil.size})) {}

Redistribution GridStorage::plan_redistribution(const Box& region) const {
  const std::int64_t interleaving = placement_.interleaving();
  const Box given = overlap(grid_.boxes[team_.rank()], region);
  const Triple step = turn_(Triple{1, given.count[0], given.count[0] * given.count[1]});
  const Box mine = turn_(given);
  Redistribution redistribution(team_, interleaving * step[0]);
  for (const HeldBox& piece : placement_.pieces_meeting(mine)) {
    for_each_run(overlap(piece.box, mine), interleaving,
                 [&](const Triple& cell, std::int64_t count) {
                   std::int64_t start = 0;
                   for (std::size_t axis = 0; axis < kAxes; ++axis)
                     start += (cell[axis] - mine.first[axis]) * step[axis];
                   redistribution.add_caller_segment(piece.rank, start, count);
                 });
  }
  const std::vector<Box> pieces = placement_.own_pieces();
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    const Box wanted = overlap(pieces[piece], turn_(region));
    for (int holder = 0; holder < team_.size(); ++holder) {
      for_each_run(overlap(wanted, turn_(grid_.boxes[holder])), interleaving,
                   [&](const Triple& cell, std::int64_t count) {
                     redistribution.add_block_segment(holder, placement_.position(piece, cell),
                                                      count);
                   });
    }
  }
  redistribution.complete();
  return redistribution;
}

LoadedRhs GridStorage::load_rhs(std::span<const double> caller, const Options& options, Vector& b) {
  if (options.remove_imbalance && !grid_.stencil.singular)
    refuse("--remove-imbalance applies only with Neumann on every wall");
  load_source(caller, b);
  for (std::size_t side = 0; side < kSides; ++side) {
    if (grid_.walls[side].is_zero) continue;
    if (!walls_[side]) walls_[side].emplace(plan_redistribution(grid_.layer_at(side)));
    walls_[side]->add_to_blocks(grid_.walls[side].values, b);
  }
  LoadedRhs loaded = scale_rhs(team_, grid_.layout, b);
  if (grid_.stencil.singular && loaded.yardstick.b_norm > 0) balance(options, b, loaded);
  return loaded;
}

// With Neumann on every wall, A x sums to zero, so no x can match the mean of b.
void GridStorage::balance(const Options& options, Vector& b, LoadedRhs& loaded) {
  constexpr double kRounding = 1e-14;
  Yardstick& yardstick = loaded.yardstick;
  const double mean = placement_.mean(b);
  const double imbalance =
      std::abs(mean) * std::sqrt(static_cast<double>(grid_.stencil.unknowns()));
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

}  // namespace asor
