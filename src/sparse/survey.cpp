#include "sparse/survey.hpp"

#include <bit>

#include "base/hash.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

constexpr std::uint64_t kOdd = 0xd1342543de82ef95U;
constexpr std::uint64_t kOtherOdd = 0x9e3779b97f4a7c15U;

}  // namespace

// An entry and its mirror image hash alike, so equal sums over the two triangles show symmetry with
// no transpose and no exchange of entries. One unequal pair always shows; several cancel with odds
// of about 2^-64.
Survey::Survey(const Team& team, const Rows& rows) : diagonal(rows.count()), pinned(rows.count()) {
  std::uint64_t lower = 0;
  std::uint64_t upper = 0;
  std::uint64_t on_diagonal = 0;
  std::uint64_t pattern = 0;
  std::int64_t found = 0;
  std::int64_t reach = 0;
  rows.for_each(0, rows.count(), [&](std::size_t row, const auto entries) {
    const std::int64_t i = rows.number(row);
    const std::uint64_t slope = i * kOdd + kOtherOdd;
    const std::uint64_t offset = i * kOtherOdd + kOdd;
    const auto place = [&](std::size_t k) {
      return entries.column(k) * slope + offset;
    };  // Symmetric.
    const auto hash = [&](std::size_t k) {
      return scramble(place(k) ^ std::bit_cast<std::uint64_t>(entries.values[k]));
    };
    std::int64_t off_diagonal = 0;
    std::size_t k = 0;
    for (; k < entries.size && entries.column(k) < i; ++k) {
      if (entries.values[k] == 0) continue;
      ++off_diagonal;
      lower += hash(k);
      pattern += scramble(place(k));
    }
    if (k == entries.size || entries.column(k) != i || entries.values[k] == 0) {
      refuse("row ", i + 1,
             " has a zero or missing diagonal entry, so the matrix is not positive "
             "definite: eliminate constraints and unused unknowns first");
    }
    diagonal[row] = entries.values[k];
    on_diagonal += hash(k);
    for (++k; k < entries.size; ++k) {
      if (entries.values[k] == 0) continue;
      ++off_diagonal;
      upper += hash(k);
    }
    pinned[row] = off_diagonal == 0 ? 1 : 0;
    found += off_diagonal + 1;
    for (k = 0; entries.values[k] == 0;) ++k;
    reach += i - entries.column(k);
  });
  nonzeros = team.sum(found);
  mean_reach =
      static_cast<double>(team.sum_of_hashes(reach)) / static_cast<double>(rows.unknowns());
  exactly_symmetric = team.sum_of_hashes(lower - upper) == 0;
  fingerprint = team.sum_of_hashes(lower * kOdd + upper + on_diagonal);
  pattern_fingerprint = team.sum_of_hashes(pattern);
}

}  // namespace asor
