#include "sparse/statistics.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sparse/statistics.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "base/hash.hpp"
#include "parallel/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// scramble() in each lane.
template <class Tag>
HWY_INLINE hn::Vec<Tag> scramble_lanes(Tag tag, hn::Vec<Tag> word) {
  word = hn::Xor(word, hn::ShiftRight<30>(word)) * hn::Set(tag, kScramblers[0]);
  word = hn::Xor(word, hn::ShiftRight<27>(word)) * hn::Set(tag, kScramblers[1]);
  return hn::Xor(word, hn::ShiftRight<31>(word));
}

/// Rows are too short to fill registers, so the entries of many form a batch.
template <class Index>
class EntryCounter {
 public:
  EntryCounter(const CsrView& rows, const RowView<Index>& entries)
      : rows_(rows), entries_(entries) {}

  EntryCounts run() {
    constexpr std::size_t kBatch = 512;
    for (std::size_t row = 0, first = 0; row < rows_.count();) {
      std::size_t end = first;
      for (; row < rows_.count() && end - first < kBatch; ++row) {
        const std::size_t begin = std::exchange(end, rows_.end(row));
        note_row(rows_.number(row), begin, end, begin - first);
      }
      // The very first entry has none before it to be compared with.
      const std::size_t wide_from = std::min(std::max<std::size_t>(first, 1), end);
      const std::size_t wide_to = end - (end - wide_from) % kLanes;
      add_entries<1>(first, wide_from, first);
      add_entries<kLanes>(wide_from, wide_to, first);
      add_entries<1>(wide_to, end, first);
      first = end;
    }
    return counted_;
  }

 private:
  /// `at` is where the row starts in the batch.
  HWY_INLINE void note_row(std::int64_t i, std::size_t begin, std::size_t end, std::size_t at) {
    constexpr hn::RebindToSigned<Wide> kIntegers;
    const std::size_t needed = 1 + at + end - begin + kLanes;
    if (row_of_.size() < needed) row_of_.resize(2 * needed, -1);
    std::int64_t* const row_of = &row_of_[1 + at];
    for (std::size_t k = 0; k < end - begin; k += kLanes)
      hn::StoreU(hn::Set(kIntegers, i), kIntegers, row_of + k);
    while (begin < end && entries_.values[begin] == 0) ++begin;
    if (begin < end)  // Unsigned, so that a wild index wraps.
      counted_.reach += static_cast<std::uint64_t>(i + entries_.base) - entries_.columns[begin];
  }

  template <class Tag>
  HWY_INLINE hn::Vec<Tag> columns_at(Tag tag, std::size_t k) const {
    const auto given = hn::LoadU(hn::Rebind<Index, Tag>(), entries_.columns + k);
    if constexpr (sizeof(Index) == 8) {
      return given - hn::Set(tag, entries_.base);
    } else {
      return hn::PromoteTo(tag, given) - hn::Set(tag, entries_.base);
    }
  }

  template <std::size_t Lanes>
  void add_entries(std::size_t begin, std::size_t end, std::size_t batch) {
    const hn::CappedTag<double, Lanes> reals;
    const hn::CappedTag<std::int64_t, Lanes> integers;
    const hn::CappedTag<std::uint64_t, Lanes> words;
    const auto where = [&](auto mask, auto word) HWY_ATTR {
      return hn::IfThenElseZero(hn::RebindMask(words, mask), word);
    };
    // Hashes must wrap, and GCC's SumOfLanes for AVX-512 adds them as signed.
    const auto sum = [&](auto lanes) HWY_ATTR {
      std::array<std::uint64_t, Lanes> each{};
      hn::StoreU(lanes, words, each.data());
      return std::accumulate(each.begin(), each.end(), std::uint64_t{0});
    };
    const auto one = hn::Set(words, 1);
    const auto zero = hn::Zero(words);
    auto faults = zero;
    auto falls = zero;
    auto nonzeros = zero;
    auto diagonals = zero;
    auto positives = zero;
    auto lower = zero;
    auto upper = zero;
    auto all = zero;
    auto pattern = zero;
    auto least = hn::Set(reals, counted_.least_diagonal);
    auto greatest = hn::Set(reals, counted_.greatest_diagonal);
    for (std::size_t k = begin; k < end; k += Lanes) {
      prefetch(entries_.values + k, 4 * kAhead);
      prefetch(entries_.columns + k, 4 * kAhead);
      const auto i = hn::LoadU(integers, &row_of_[1 + k - batch]);
      const auto j = columns_at(integers, k);
      const auto value = hn::LoadU(reals, entries_.values + k);
      const auto in_range =
          hn::AndNot(j < hn::Zero(integers), j < hn::Set(integers, rows_.unknowns()));
      faults +=
          where(hn::Not(hn::And(in_range, hn::RebindMask(integers, hn::IsFinite(value)))), one);
      falls += where(hn::AndNot(columns_at(integers, k > 0 ? k - 1 : k) < j,
                                i == hn::LoadU(integers, &row_of_[k - batch])),
                     one);

      const auto counts = hn::Not(hn::RebindMask(integers, value == hn::Zero(reals)));
      const auto row = hn::BitCast(words, i);
      const auto column = hn::BitCast(words, j);
      const auto position = (row * column + one) * hn::Set(words, kOdd) +
                            (row + column) * hn::Set(words, kOtherOdd);  // Symmetric.
      const auto hash =
          where(counts, scramble_lanes(words, hn::Xor(position, hn::BitCast(words, value))));
      nonzeros += where(counts, one);
      diagonals += where(hn::And(counts, j == i), one);
      positives +=
          where(hn::AndNot(j == i, hn::RebindMask(integers, value > hn::Zero(reals))), one);
      lower += where(j < i, hash);
      upper += where(j > i, hash);
      all += hash;
      pattern += where(hn::And(counts, j < i), scramble_lanes(words, position));
      least = hn::IfThenElse(hn::RebindMask(reals, j == i), hn::Min(least, value), least);
      greatest = hn::IfThenElse(hn::RebindMask(reals, j == i), hn::Max(greatest, value), greatest);
    }
    counted_.valid = counted_.valid && sum(faults) == 0;
    counted_.ascending = counted_.ascending && sum(falls) == 0;
    counted_.nonzeros += static_cast<std::int64_t>(sum(nonzeros));
    counted_.diagonals += static_cast<std::int64_t>(sum(diagonals));
    counted_.positives += static_cast<std::int64_t>(sum(positives));
    counted_.lower += sum(lower);
    counted_.upper += sum(upper);
    counted_.all += sum(all);
    counted_.pattern += sum(pattern);
    counted_.least_diagonal = hn::GetLane(hn::MinOfLanes(reals, least));
    counted_.greatest_diagonal = hn::GetLane(hn::MaxOfLanes(reals, greatest));
  }

  const CsrView& rows_;
  RowView<Index> entries_;
  std::vector<std::int64_t> row_of_;  // -1, and then for each entry of the batch.
  EntryCounts counted_;
};

EntryCounts count_entries(const CsrView& rows) {
  EntryCounts counted;
  rows.with_entries([&](const auto& entries) { counted = EntryCounter(rows, entries).run(); });
  return counted;
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

// An entry and its mirror image hash alike, so equal sums over the two triangles show symmetry with
// no transpose and no exchange of entries. One unequal pair always shows; several cancel with odds
// of about 2^-64.
MatrixStatistics::MatrixStatistics(const Team& team, CsrView& rows, Simd simd) {
  const auto count = ASOR_FOR_SIMD(simd, count_entries);  // The same on every instruction set.
  EntryCounts counted = count(rows);
  if (counted.valid && !counted.ascending) {
    rows.sort();
    counted = count(rows);  // A sum of repeats can overflow, too.
  }
  if (!counted.valid) rows.refuse_bad_entry();

  nonzeros = team.sum(counted.nonzeros);
  positives = team.sum(counted.positives);
  has_whole_diagonal = team.sum(counted.diagonals) == rows.unknowns();
  least_diagonal = team.min(counted.least_diagonal);
  greatest_diagonal = team.max(counted.greatest_diagonal);
  mean_reach =
      static_cast<double>(team.sum_of_hashes(counted.reach)) / static_cast<double>(rows.unknowns());
  exactly_symmetric = team.sum_of_hashes(counted.lower - counted.upper) == 0;
  const auto has = [&](std::uint64_t hashes) { return team.sum_of_hashes(hashes) != 0; };
  is_triangular = !exactly_symmetric && has(counted.lower) != has(counted.upper);
  fingerprint = team.sum_of_hashes(counted.lower * (kOdd - 1) + counted.all);
  pattern_fingerprint = team.sum_of_hashes(counted.pattern);
}

Diagonal::Diagonal(const CsrView& rows) : values(rows.count(), 0.0), pinned(rows.count()) {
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
#endif
