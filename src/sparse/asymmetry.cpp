// Why a matrix is not symmetric. Averaging it is the remedy for one cause alone.
#include "sparse/symmetry.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <unordered_map>

#include "base/text.hpp"

namespace asor {
namespace {

constexpr double kPrinting = 2e-5;  // The mismatch of numbers that have six digits.

/// The pairs of the lower triangle, by kind.
struct Census {
  std::int64_t equal;  ///< Or nearly so, beside the worst.
  std::int64_t unequal;
  std::int64_t single;       ///< One of the two is missing.
  std::vector<Pair> sample;  ///< Those whose rows are nearest to the worst pair's.
};

Census take_census(const Team& team, const CsrView& rows, const Diagonal& diagonal,
                   const Pair& worst) {
  constexpr std::int64_t kHalfSample = 50000;
  const auto for_each_lower = [&](auto visit) {
    for_each_pair(team, rows, diagonal, [&](const Pair& pair) {
      if (pair.column < pair.row) visit(pair);
    });
  };
  const double negligible = std::min(kPrinting, worst.mismatch() / 100);
  std::array<std::int64_t, 4> counts{};
  auto& [equal, unequal, single, before_worst] = counts;
  for_each_lower([&](const Pair& pair) {
    const bool is_single = pair.value == 0 || pair.mirror == 0;
    ++counts[is_single ? 2 : pair.mismatch() > negligible ? 1 : 0];
    counts[3] += pair.row < std::max(worst.row, worst.column) ? 1 : 0;
  });
  std::int64_t index = team.sum_before(equal + unequal + single);
  team.sum(counts);
  index -= before_worst;
  std::vector<Pair> sample;
  for_each_lower([&](const Pair& pair) {
    if (std::abs(index++) < kHalfSample) sample.push_back(pair);
  });
  return {equal, unequal, single, team.gather(sample)};
}

/// If A = S B with B symmetric, then a_ij / a_ji = s_i / s_j, and the product of these ratios round
/// any cycle of the graph is 1.
class RowScales {
 public:
  /// Returns by how much the logarithm of the pair's ratio contradicts the earlier ones.
  double add(const Pair& pair) {
    const double ratio = std::log(pair.value / pair.mirror);
    if (!std::isfinite(ratio)) return HUGE_VAL;
    const Link row = root_of(pair.row);
    const Link column = root_of(pair.column);
    const double gap = ratio - row.log_ratio + column.log_ratio;
    if (row.parent == column.parent) {
      ++cycles;
      return std::abs(gap);
    }
    links_[row.parent] = {column.parent, gap};
    return 0;
  }

  std::int64_t cycles = 0;

 private:
  struct Link {
    std::int64_t parent;
    double log_ratio;  // Of a row's scale to its parent's.
  };

  Link root_of(std::int64_t row) {
    Link root{row, 0};
    for (auto link = links_.find(row); link != links_.end(); link = links_.find(root.parent)) {
      if (const auto next = links_.find(link->second.parent); next != links_.end())
        link->second = {next->second.parent, link->second.log_ratio + next->second.log_ratio};
      root = {link->second.parent, root.log_ratio + link->second.log_ratio};
    }
    return root;
  }

  std::unordered_map<std::int64_t, Link> links_;
};

bool has_scaled_rows(const Census& census, const Pair& worst) {
  const double allowed = std::abs(std::log(worst.value / worst.mirror)) / 20;
  if (census.single > 0 || !std::isfinite(allowed)) return false;
  RowScales scales;
  for (const Pair& pair : census.sample) {
    if (scales.add(pair) > allowed) return false;
  }
  // Without cycles any ratios fit, even those of rounding.
  return worst.mismatch() > kPrinting || (scales.cycles > 0 && 10 * census.unequal > census.equal);
}

/// The row that is in the most mismatches.
std::int64_t likeliest_constraint(const Census& census, const Pair& worst) {
  std::map<std::int64_t, std::int64_t> mismatches{{worst.row, 0}};
  for (const Pair& pair : census.sample) {
    if (!(pair.mismatch() > kPrinting)) continue;
    mismatches[pair.row] += pair.value == 0 ? 2 : 1;  // A constraint has wiped its row's entries.
    mismatches[pair.column] += pair.mirror == 0 ? 2 : 1;
  }
  return std::ranges::max_element(mismatches, {}, [](const auto& row) { return row.second; })
      ->first;
}

}  // namespace

Diagnosis diagnose_asymmetry(const Team& team, const CsrView& rows, const Diagonal& diagonal,
                             const Pair& worst) {
  const Census census = take_census(team, rows, diagonal, worst);
  if (census.unequal == 0 && census.single > census.equal) {
    return {false,
            "It looks like one triangle of a symmetric matrix: if so, use --one-triangle to mirror "
            "it"};
  }
  if (has_scaled_rows(census, worst)) {
    return {false,
            text("It looks like a symmetric matrix with scaled rows, as when each equation is "
                 "divided by its cell's volume: undo that in A and in b. The factor for row ",
                 worst.row + 1, " is ", rounded(worst.mirror / worst.value), " times that for row ",
                 worst.column + 1)};
  }
  if (worst.mismatch() <= kPrinting) {
    return {true,
            "The differences are as small as rounding in a file: use --symmetrize to solve with "
            "(A + A^T)/2"};
  }
  if (census.single > 0 && census.equal > census.unequal + census.single) {
    return {false, text("It looks as if constraints have replaced some equations, such as row ",
                        likeliest_constraint(census, worst) + 1,
                        ": eliminate those unknowns from the other rows too, or use a penalty")};
  }
  return {false,
          "Unless that is a mistake, it needs a solver for unsymmetric systems, such as GMRES"};
}

}  // namespace asor
