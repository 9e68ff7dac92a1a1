#pragma once

#include <bit>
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

}  // namespace asor
