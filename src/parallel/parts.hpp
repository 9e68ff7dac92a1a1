// The connected parts of a graph that is spread over the ranks.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "parallel/scatter.hpp"

namespace asor {

// Each rank finds the *pieces* that hang together among its own vertices, and the pieces of a part
// then learn from each other.

/// Sets of numbers, each of which has the least for its root. A parent comes before its child.
struct Forest {
  explicit Forest(std::size_t size);

  std::int64_t root(std::int64_t at) {
    while (parent[at] != at) at = parent[at] = parent[parent[at]];
    return at;
  }
  void unite(std::int64_t one, std::int64_t other) {
    const auto [first, last] = std::minmax({root(one), root(other)});
    parent[last] = first;
  }

  Array<std::int64_t> parent;
};

/// What is known so far of the part that a piece belongs to.
struct PartFacts {
  std::int64_t first;  ///< Its least vertex.
  std::int64_t flags;  ///< Those that any of its vertices has.
};

/// Returns whether `own` learnt anything.
bool learn(PartFacts& own, const PartFacts& other);

/// Pairs of an own piece and another that it touches, which may repeat.
using Contacts = std::vector<std::pair<Local, Local>>;

/// Completes the facts of this rank's pieces. `find_contacts` gets a numbering in which all pieces
/// are listed rank by rank. Collective.
void join_pieces(const Team& team, Array<PartFacts>& known,
                 const std::function<Contacts(IndexMap&)>& find_contacts);

/// A sum for each of many parts, with the same bits in any order of its terms.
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

/// Floating parts: connected parts of a matrix or a grid that nothing holds, so that a constant on
/// one is a null vector. All members are collective, and allocate nothing once it is built.
class FloatingParts {
 public:
  /// Vectors have `length` entries. `part_of` has the part of each or -1, or is empty if all are in
  /// part 0. Without `volumes`, each has the volume 1.
  FloatingParts(const Team& team, std::size_t parts, std::size_t length,
                Array<std::int32_t> part_of, Array<double> volumes = {})
      : length_(length),
        part_of_(std::move(part_of)),
        volumes_(std::move(volumes)),
        sums_(team, parts),
        counts_(parts),
        part_volumes_(parts) {
    team.check();
    counts_ = sums_of([](std::size_t /*part*/, std::size_t /*entry*/) { return 1.0; });
    part_volumes_ = sums_of([&](std::size_t /*part*/, std::size_t i) { return volume(i); });
  }

  [[nodiscard]] const std::vector<double>& counts() const { return counts_; }

  /// Gives each part a mean of zero, by volume.
  void centre(std::span<double> u) {
    const auto& sums =
        sums_of([&](std::size_t /*part*/, std::size_t i) { return volume(i) * u[i]; });
    for_each([&](std::size_t part, std::size_t i) { u[i] -= sums[part] / part_volumes_[part]; });
  }

  /// Makes b sum to zero on each part, by changing the source evenly or else as little as can be.
  void balance(std::span<double> b, bool evenly_in_space) {
    const auto& sums = sums_of([&](std::size_t /*part*/, std::size_t i) { return b[i]; });
    for_each([&](std::size_t part, std::size_t i) {
      b[i] -= evenly_in_space ? sums[part] / part_volumes_[part] * volume(i)
                              : sums[part] / counts_[part];
    });
  }

  struct Imbalance {
    double norm = 0;        ///< Of the part of b that no x can match.
    std::size_t worst = 0;  ///< The part that adds most to it,
    double mean = 0;        ///< and the mean of the source there.
  };
  Imbalance imbalance(std::span<const double> b) {
    const auto& sums = sums_of([&](std::size_t /*part*/, std::size_t i) { return b[i]; });
    const auto share = [&](std::size_t part) {
      return std::abs(sums[part]) / std::sqrt(counts_[part]);
    };
    Imbalance found;
    for (std::size_t part = 0; part < sums.size(); ++part) {
      found.norm = std::hypot(found.norm, share(part));
      if (share(part) > share(found.worst)) found.worst = part;
    }
    found.mean = sums[found.worst] / part_volumes_[found.worst];
    return found;
  }

  /// Of term(part, entry) over each part.
  template <class Term>
  const std::vector<double>& sums_of(Term term) {
    return sums_.of([&](auto add) {
      for_each([&](std::size_t part, std::size_t i) { add(part, term(part, i)); });
    });
  }

  /// Calls visit(part, entry) on all that belong to one.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t i = 0; i < length_; ++i) {
      const std::int32_t part = part_of_.empty() ? 0 : part_of_[i];
      if (part >= 0) visit(part, i);
    }
  }

 private:
  [[nodiscard]] double volume(std::size_t i) const { return volumes_.empty() ? 1 : volumes_[i]; }

  std::size_t length_;
  Array<std::int32_t> part_of_;
  Array<double> volumes_;
  PartSums sums_;
  std::vector<double> counts_;
  std::vector<double> part_volumes_;
};

}  // namespace asor
