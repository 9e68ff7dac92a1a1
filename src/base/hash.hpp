// Hashes of single entries. Their sum modulo 2^64 does not depend on which rank holds which.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

namespace asor {

constexpr std::uint64_t kOdd = 0xd1342543de82ef95U;
constexpr std::uint64_t kOtherOdd = 0x9e3779b97f4a7c15U;
constexpr std::array<std::uint64_t, 2> kScramblers{0xbf58476d1ce4e5b9U, 0x94d049bb133111ebU};

/// A bijection that spreads every bit over the word, with the constants of SplitMix64.
constexpr std::uint64_t scramble(std::uint64_t word) {
  word = (word ^ (word >> 30U)) * kScramblers[0];
  word = (word ^ (word >> 27U)) * kScramblers[1];
  return word ^ (word >> 31U);
}

constexpr std::uint64_t combine(std::uint64_t hash, std::uint64_t word) {
  return scramble((hash + 1) * kOtherOdd + word);
}

constexpr std::uint64_t hash_entry(std::uint64_t place, double value) {
  return combine(place, std::bit_cast<std::uint64_t>(value));
}

/// The share of entries first, first + 1 ... in the hash of a vector.
inline std::uint64_t hash_entries(std::uint64_t first, std::span<const double> values) {
  std::uint64_t hash = 0;
  for (const double value : values) hash += hash_entry(first++, value);
  return hash;
}

}  // namespace asor
