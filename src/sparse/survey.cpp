#include "sparse/survey.hpp"

#include "base/hash.hpp"
#include "sparse/tally.hpp"

namespace asor {

// An entry and its mirror image hash alike, so equal sums over the two triangles show symmetry with
// no transpose and no exchange of entries. One unequal pair always shows; several cancel with odds
// of about 2^-64.
Survey::Survey(const Team& team, Rows& rows, Simd simd) {
  Tally tally = tally_entries(rows, simd);
  if (tally.valid && !tally.ascending) {
    rows.sort();
    tally = tally_entries(rows, simd);  // A sum of repeats can overflow, too.
  }
  if (!tally.valid) rows.refuse_bad_entry();

  nonzeros = team.sum(tally.nonzeros);
  has_whole_diagonal = team.sum(tally.diagonals) == rows.unknowns();
  least_diagonal = team.min(tally.least_diagonal);
  greatest_diagonal = team.max(tally.greatest_diagonal);
  mean_reach =
      static_cast<double>(team.sum_of_hashes(tally.reach)) / static_cast<double>(rows.unknowns());
  exactly_symmetric = team.sum_of_hashes(tally.lower - tally.upper) == 0;
  const auto has = [&](std::uint64_t hashes) { return team.sum_of_hashes(hashes) != 0; };
  is_triangular = !exactly_symmetric && has(tally.lower) != has(tally.upper);
  fingerprint = team.sum_of_hashes(tally.lower * (kOdd - 1) + tally.all);
  pattern_fingerprint = team.sum_of_hashes(tally.pattern);
}

Diagonal::Diagonal(const Rows& rows) : values(rows.count(), 0.0), pinned(rows.count()) {
  rows.for_each(0, rows.count(), [&](std::size_t row, const auto entries) {
    std::size_t nonzeros = 0;
    for (std::size_t k = 0; k < entries.size; ++k) {
      if (entries.column(k) == rows.number(row)) values[row] = entries.values[k];
      nonzeros += entries.values[k] != 0 ? 1 : 0;
    }
    pinned[row] = nonzeros == 1 ? 1 : 0;
  });
}

}  // namespace asor
