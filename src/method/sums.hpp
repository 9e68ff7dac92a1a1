// Sums whose value does not depend on the order of their terms, and so not on the ranks.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace asor {

/// A few sums of doubles, each held exactly as a fixed-point number that spans every exponent.
/// Adding the digits() of two Sums as integers adds their values.
class Sums {
 public:
  explicit Sums(std::size_t count = 0) : digits_(count * kWords) {}

  [[nodiscard]] std::size_t size() const { return digits_.size() / kWords; }
  std::span<std::int64_t> digits() { return digits_; }

  /// Up to 2^30 terms can be added to a sum, on all ranks together.
  void add(std::size_t sum, double term);

  template <std::size_t Count>
  void add(const std::array<double, Count>& terms) {
    for (std::size_t sum = 0; sum < Count; ++sum) add(sum, terms[sum]);
  }

  /// Puts the sums of `more` after these, so that one reduction serves both.
  Sums& append(const Sums& more) {
    digits_.insert(digits_.end(), more.digits_.begin(), more.digits_.end());
    return *this;
  }

  /// Within an ulp of the exact sum; NaN if a term was not finite.
  [[nodiscard]] double value(std::size_t sum) const;

  template <std::size_t Count>
  [[nodiscard]] std::array<double, Count> values(std::size_t first = 0) const {
    std::array<double, Count> all{};
    for (std::size_t k = 0; k < Count; ++k) all[k] = value(first + k);
    return all;
  }

 private:
  static constexpr int kDigits = 67;  // Of 32 bits, from 2^-1074 up, with room for carries.
  static constexpr std::size_t kWords = kDigits + 1;  // The last counts terms that are not finite.

  std::vector<std::int64_t> digits_;
};

}  // namespace asor
