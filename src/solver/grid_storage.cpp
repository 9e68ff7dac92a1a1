#include "solver/grid_storage.hpp"

#include <cmath>

#include "base/text.hpp"
#include "solver/boxes.hpp"

namespace asor {

GridStorage::GridStorage(const Team& team, const GivenGrid& grid, Turn turn, Operator& op,
                         PlainPlacement& placement, std::uint64_t cut_fingerprint)
    : team_(team),
      grid_(grid),
      turn_(turn),
      op_(op),
      placement_(placement),
      cut_fingerprint_(cut_fingerprint),
      redistribution_(
          plan_redistribution(team, grid.boxes, turn, placement, {{}, grid.stencil.size})) {}

LoadedRhs GridStorage::load_rhs(std::span<const double> caller, const Options& options, Vector& b) {
  if (options.remove_imbalance && !grid_.stencil.singular)
    refuse("--remove-imbalance applies only with Neumann on every side");
  load_source(caller, b);
  for (std::size_t side = 0; side < kSides; ++side) {
    if (grid_.walls[side].is_zero) continue;
    if (!walls_[side]) {
      walls_[side].emplace(plan_redistribution(team_, grid_.boxes, turn_, placement_,
                                               layer_at(side, grid_.stencil.size)));
    }
    walls_[side]->add_to_blocks(grid_.walls[side].values, b);
  }
  LoadedRhs loaded = scale_rhs(team_, grid_.layout, b);
  if (grid_.stencil.singular && loaded.yardstick.b_norm > 0) balance(options, b, loaded);
  return loaded;
}

// With Neumann on every wall, A x sums to zero, so no x can match the mean of b.
void GridStorage::balance(const Options& options, Vector& b, LoadedRhs& loaded) {
  Yardstick& yardstick = loaded.yardstick;
  const double mean = placement_.mean(b);
  const double imbalance =
      std::abs(mean) * std::sqrt(static_cast<double>(grid_.stencil.unknowns()));
  const std::string size = text("a mean of ", rounded(mean / yardstick.scale), ", or ",
                                rounded(imbalance / yardstick.b_norm), " of the norm of b");
  if (!is_balanced(imbalance, options, yardstick) && !options.remove_imbalance) {
    refuse(
        "with Neumann on every side the source and the fluxes must balance, but their imbalance "
        "is ",
        size, ": correct them, or use --remove-imbalance to subtract that mean from the source");
  }
  op_.remove_null_space(b);
  op_.remove_null_space(b);  // The first leaves rounding errors of the size of the mean.
  if (!options.remove_imbalance) {
    yardstick.unreachable = imbalance;
    return;
  }
  note_balancing(b, size, loaded);
}

}  // namespace asor
