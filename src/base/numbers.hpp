// Small tools for doubles.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>

namespace asor {

/// Without a branch, so that it vectorises: only an exponent of all ones carries into the sign bit.
inline bool all_finite(std::span<const double> values) {
  constexpr std::uint64_t kExponentUnit = std::uint64_t{1} << 52U;
  constexpr std::uint64_t kExponent = 0x7ff * kExponentUnit;
  std::uint64_t carries = 0;
  for (const double value : values)
    carries |= (std::bit_cast<std::uint64_t>(value) & kExponent) + kExponentUnit;
  return carries >> 63U == 0;
}

/// Adds to the number high + low, which has twice the digits of a double.
inline void add_precisely(double term, double& high, double& low) {
  const double sum = high + term;
  const double of_term = sum - high;
  low += (high - (sum - of_term)) + (term - of_term);
  high = sum;
}

inline void add_product_precisely(double a, double b, double& high, double& low) {
  const double product = a * b;
  add_precisely(product, high, low);
  low += std::fma(a, b, -product);
}

/// The least and the greatest of some numbers.
struct Range {
  void include(const Range& other) {
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
  }

  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
};

/// The greatest magnitude among them; 0 if there are none.
inline double magnitude(const Range& range) {
  return std::max({0.0, range.greatest, -range.least});
}

}  // namespace asor
