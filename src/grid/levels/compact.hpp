// A medium's equations in few bytes. Each cell has four terms: the couplings across its low faces,
// and its hold, in which the walls are closed.
#pragma once

#include <bit>

#include "base/memory.hpp"

namespace asor {

constexpr std::size_t kHold = 3;  ///< The couplings come first.
using CellTerms = std::array<double, kHold + 1>;

template <class Real>
struct Compact;

/// Exact. An image of a few phases has few different cells.
template <>
struct Compact<double> {
  [[nodiscard]] bool empty() const { return table.empty(); }

  Array<std::uint16_t> codes;
  Array<CellTerms> table;
};

/// The upper halves of floats. Their three digits are enough for a preconditioner: couplings act on
/// differences, so no mode's energy changes by more than theirs.
template <>
struct Compact<float> {
  static std::uint16_t shortened(double value) {
    return (std::bit_cast<std::uint32_t>(static_cast<float>(value)) + 0x8000U) >> 16U;
  }
  static float lengthened(std::uint16_t half) {
    return std::bit_cast<float>(std::uint32_t{half} << 16U);
  }
  [[nodiscard]] bool empty() const { return terms[kHold].empty(); }

  std::array<Array<std::uint16_t>, kHold + 1> terms;
};

}  // namespace asor
