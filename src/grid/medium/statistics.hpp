// Figures of a whole medium. They are the same on any ranks.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "base/team.hpp"
#include "grid/medium/cells.hpp"
#include "grid/stencil.hpp"

namespace asor {

// Sums and logarithms to three digits. They are integers, so no order of the terms changes them.

/// The upper bits of a positive double grow nearly as its logarithm does.
constexpr unsigned kDroppedBits = 40;
inline std::int64_t rough_logarithm(double value) {
  return static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(value) >> kDroppedBits);
}

/// Of numbers that are not negative, however many.
class RoughSum {
 public:
  void add(double value) {
    if (!(value > 0 && value < HUGE_VAL)) return;
    const std::int64_t bits = rough_logarithm(value);
    by_exponent_[bits / kOne] += kOne + bits % kOne;
  }
  /// Collective.
  double total(const Team& team) {
    team.sum(by_exponent_);
    double sum = 0;
    for (int exponent = 0; exponent < std::ssize(by_exponent_); ++exponent)
      sum += std::ldexp(static_cast<double>(by_exponent_[exponent]) / kOne, exponent - 1023);
    return sum;
  }

 private:
  static constexpr std::int64_t kOne = 1U << (52 - kDroppedBits);
  std::vector<std::int64_t> by_exponent_ = std::vector<std::int64_t>(2048);
};

struct MediumStatistics {
  Layout layout;  ///< All but the blocks and stages.
  Stencil
      likeness;  ///< With the geometric means of the couplings, and a guess at the slowest mode.
  double share_of_jumps;  ///< Of the faces, across which k changes tenfold.
  /// By how much the couplings along one axis, against those along another, differ between places.
  double spread_of_shapes;
};

/// `cells` hold the medium, and `uniform` is the grid's stencil for k = 1. Collective.
MediumStatistics medium_statistics(const Medium& medium, const Cells& cells, const Parts& parts,
                                   const Stencil& uniform);

}  // namespace asor
