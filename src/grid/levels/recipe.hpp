// The choices that all geometric levels share, with or without a medium.
#pragma once

#include <algorithm>
#include <array>

#include "grid/levels/decomposition.hpp"
#include "grid/levels/kernels.hpp"

namespace asor {

/// A rank repeats its neighbours' work this far into their boxes, so that the four half sweeps and
/// the residual of a level need one exchange.
constexpr std::int64_t kOverlap = 5;
constexpr std::int64_t kCoarsestCells = 256;
/// Of the red-black sweeps, on a level that is halved along several axes.
constexpr double kSmootherOmega = 1.15;

inline Turn turn_for_levels(const Triple& size) {
  const bool wastes_registers = size[0] < 2 * kLevelLanes;
  return wastes_registers && std::ranges::max(size) >= 2 * size[0] ? Turn::lengthwise(size)
                                                                   : Turn();
}

/// Rounding a smooth correction to floats adds a residual of 6e-8 times the condition number.
inline bool floats_suffice(std::int64_t cells, double condition) {
  return cells > kCoarsestCells && condition < 1e8;
}

/// Sweeps smooth the error along the strongly coupled axes only, so the others must wait. An axis
/// of one cell has a negative strength.
inline HalvedAxes strong_axes(const std::array<double, kAxes>& strength) {
  const double bar = 0.4 * std::ranges::max(strength);
  return {strength[0] >= bar, strength[1] >= bar, strength[2] >= bar};
}

/// How many ranks share each level. A rank is used only if each gets about `block_rows` cells.
class Sharing {
 public:
  /// 0 chooses.
  explicit Sharing(std::int64_t block_rows) : share_(block_rows > 0 ? block_rows : kWorthARank) {}

  [[nodiscard]] std::int64_t useful_ranks(const Triple& size) const {
    const std::int64_t cells = volume({{}, size});
    return cells > kCoarsestCells ? count_parts(cells, share_) : 1;
  }
  [[nodiscard]] Decomposition finest(const Triple& size, int ranks) const {
    return {size, static_cast<int>(std::min<std::int64_t>(ranks, useful_ranks(size)))};
  }
  [[nodiscard]] Decomposition coarse(const Decomposition& makers) const {
    const bool last = volume({{}, makers.size()}) <= kCoarsestCells;
    return makers.merged(last ? INT64_MAX : std::min(share_, kWorthARank) / 4);
  }

 private:
  static constexpr std::int64_t kWorthARank = 4096;

  std::int64_t share_;
};

// Along a strongly coupled axis, a parent's value is in effect that of its child of the first
// colour. So the colours take turns, or that child would lie further off centre on each level. If
// one axis alone is halved, omega = 1 makes the level nearly a step of cyclic reduction.
inline std::array<HalfSweep, 4> sweeps_down(int depth, const HalvedAxes& halved) {
  using Zero = HalfSweep::Zero;
  const int first = depth % 2;
  const double omega = std::ranges::count(halved, true) > 1 ? kSmootherOmega : 1;
  return {{{first, Zero::all, omega, HalfSweep::Array::f},
           {1 - first, Zero::own_colour, omega, HalfSweep::Array::f},
           {first, Zero::none, omega, HalfSweep::Array::u},
           {1 - first, Zero::none, omega, HalfSweep::Array::u}}};
}

/// The k-th half sweep on the way up.
inline HalfSweep mirrored(const std::array<HalfSweep, 4>& down, std::size_t k) {
  HalfSweep up = down[down.size() - 1 - k];
  up.zero = HalfSweep::Zero::none;
  return up;
}

inline Box children_of(Box parents, const HalvedAxes& halved, const Triple& fine_size) {
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (!halved[axis]) continue;
    parents.first[axis] *= 2;
    parents.count[axis] *= 2;
  }
  return overlap(parents, {{}, fine_size});
}

}  // namespace asor
