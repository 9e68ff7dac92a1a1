#include "sparse/survey.hpp"

#include "base/hash.hpp"
#include "base/text.hpp"

namespace asor {

// An entry and its mirror image hash alike, so equal sums over the two triangles show symmetry with
// no transpose and no exchange of entries. A chance agreement has odds of 2^-64.
Survey::Survey(const Team& team, const Rows& rows) : diagonal(rows.count()), pinned(rows.count()) {
  constexpr std::uint64_t kOdd = 0xd1342543de82ef95U;
  std::uint64_t lower = 0;
  std::uint64_t upper = 0;
  std::uint64_t on_diagonal = 0;
  std::uint64_t pattern = 0;
  std::int64_t found = 0;
  std::int64_t reach = 0;
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const std::int64_t i = rows.number(row);
    const std::int64_t found_before = found;
    std::uint64_t row_pattern = i;
    std::int64_t row_reach = 0;
    double a_ii = 0;
    for (std::size_t k = rows.begin(row), end = rows.end(row); k < end; ++k) {
      const std::int64_t j = rows.column(k);
      const double value = rows.value(k);
      if (value == 0) continue;
      ++found;
      row_pattern = row_pattern * kOdd + j;
      row_reach = std::max(row_reach, std::abs(i - j));
      if (j < i) {
        lower += hash_entry(j * kOdd + i, value);
      } else if (j > i) {
        upper += hash_entry(i * kOdd + j, value);
      } else {
        a_ii = value;
      }
    }
    if (a_ii == 0) {
      refuse("row ", i + 1,
             " has a zero or missing diagonal entry, so the matrix is not positive "
             "definite: eliminate constraints and unused unknowns first");
    }
    diagonal[row] = a_ii;
    pinned[row] = found == found_before + 1 ? 1 : 0;
    on_diagonal += hash_entry(i * kOdd + i, a_ii);
    pattern += scramble(row_pattern);
    reach += row_reach;
  }
  nonzeros = team.sum(found);
  mean_reach =
      static_cast<double>(team.sum_of_hashes(reach)) / static_cast<double>(rows.unknowns());
  exactly_symmetric = team.sum_of_hashes(lower - upper) == 0;
  fingerprint = team.sum_of_hashes(lower * kOdd + upper + on_diagonal);
  pattern_fingerprint = team.sum_of_hashes(pattern);
}

}  // namespace asor
