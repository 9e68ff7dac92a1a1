// Sums whose value does not depend on the order of their terms, and so not on the ranks.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

namespace asor {

/// A sum of doubles, held exactly as a fixed-point number that spans every exponent. Adding the
/// words of two as integers adds their values.
class ExactSum {
 public:
  /// Up to 2^30 terms can be added, on all ranks together.
  void add(double term);
  /// Keeps the value, which then counts as one term.
  void carry();
  /// Within an ulp of the exact sum; NaN if a term was not finite.
  [[nodiscard]] double value() const;

  static std::span<std::int64_t> words(std::span<ExactSum> sums) {
    return {reinterpret_cast<std::int64_t*>(sums.data()), sums.size() * (kDigits + 1)};
  }

 private:
  static constexpr int kDigits = 67;  // Of 32 bits, from 2^-1074 up, with room for carries.

  std::array<std::int64_t, kDigits + 1> words_{};  // The last counts terms that are not finite.
};

/// This rank's share of some sums, for Operator::total() to complete. `Named` is a double, or a
/// struct of doubles that names them.
template <class Named>
struct Partial {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): Named may be a double.
  static constexpr std::size_t kCount = sizeof(Named) / sizeof(double);
  using Values = std::array<double, kCount>;

  void add(const Named& terms) {
    const auto values = std::bit_cast<Values>(terms);
    for (std::size_t k = 0; k < kCount; ++k) sums[k].add(values[k]);
  }
  [[nodiscard]] Named value() const {
    Values values{};
    for (std::size_t k = 0; k < kCount; ++k) values[k] = sums[k].value();
    return std::bit_cast<Named>(values);
  }

  std::array<ExactSum, kCount> sums{};
};

}  // namespace asor
