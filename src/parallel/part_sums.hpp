// A sum for each of many parts, with the same bits in any order of its terms.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/team.hpp"

namespace asor {

/// An ExactSum for each of a million pores would not fit, so these sums are in fixed point. They
/// keep 84 bits below the largest term, and have room for 2^35 terms.
class PartSums {
 public:
  PartSums(const Team& team, std::size_t parts)
      : team_(team), digits_(kDigits * parts), sums_(parts) {}

  /// for_each_term(add) must call add(part, term) on this rank's terms. Collective and unchecked.
  template <class ForEachTerm>
  const std::vector<double>& of(ForEachTerm for_each_term) {
    std::array largest{1e-300};
    for_each_term([&](std::size_t /*part*/, double term) {
      if (!(std::abs(term) <= largest[0]))
        largest[0] = std::isnan(term) ? HUGE_VAL : std::abs(term);
    });
    team_.max_unchecked(largest);
    std::ranges::fill(sums_, 0.0);
    if (!(largest[0] < 1e307)) return sums_;  // The residual will tell of it.

    const double unit = std::ldexp(1.0, std::ilogb(largest[0]) + 1);
    const double inverse = 1 / unit;
    std::ranges::fill(digits_, 0);
    for_each_term([&](std::size_t part, double term) {
      double rest = term * inverse;
      for (std::size_t k = 0; k < kDigits; ++k) {
        const auto digit = static_cast<std::int64_t>(rest *= kBase);
        digits_[kDigits * part + k] += digit;
        rest -= static_cast<double>(digit);
      }
    });
    team_.sum_unchecked(digits_);
    for (std::size_t part = 0; part < sums_.size(); ++part) {
      for (std::size_t k = 0; k < kDigits; ++k)
        sums_[part] = sums_[part] * kBase + static_cast<double>(digits_[kDigits * part + k]);
      sums_[part] = sums_[part] / (kBase * kBase * kBase) * unit;
    }
    return sums_;
  }

 private:
  static constexpr std::size_t kDigits = 3;
  static constexpr double kBase = 0x1p28;

  const Team& team_;
  std::vector<std::int64_t> digits_;
  std::vector<double> sums_;
};

struct Imbalance {
  double norm = 0;        ///< Of the part of b that no x can match.
  std::size_t worst = 0;  ///< The part that adds most to it.
};

/// From the sum of b over each floating part, and the count of its unknowns.
inline Imbalance imbalance_of(const std::vector<double>& sums, const std::vector<double>& counts) {
  const auto share = [&](std::size_t part) {
    return std::abs(sums[part]) / std::sqrt(counts[part]);
  };
  Imbalance imbalance;
  for (std::size_t part = 0; part < sums.size(); ++part) {
    imbalance.norm = std::hypot(imbalance.norm, share(part));
    if (share(part) > share(imbalance.worst)) imbalance.worst = part;
  }
  return imbalance;
}

}  // namespace asor
