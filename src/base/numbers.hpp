// Small tools for doubles.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>

/// For a plain loop that gains from wider registers, or calls std::fma. Both versions give the same
/// bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define ASOR_ALSO_FOR_AVX2 __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define ASOR_ALSO_FOR_AVX2
#endif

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

/// The value or the other, by a mask, which the compiler vectorises.
inline double where(bool keeps, double value, double other = 0) {
  const std::int64_t mask = keeps ? -1 : 0;
  return std::bit_cast<double>((std::bit_cast<std::int64_t>(value) & mask) |
                               (std::bit_cast<std::int64_t>(other) & ~mask));
}

/// Whether all are +0, without a branch.
inline bool all_zero(std::span<const double> values) {
  std::uint64_t bits = 0;
  for (const double value : values) bits |= std::bit_cast<std::uint64_t>(value);
  return bits == 0;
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
