// Sums and logarithms to three digits. They are integers, so no order of the terms changes them.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "base/team.hpp"

namespace asor {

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

}  // namespace asor
