#include "sparse/tally.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sparse/tally.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "base/finite.hpp"
#include "base/hash.hpp"
#include "parallel/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// Turns a double's bits into an integer of the same order, and back.
constexpr std::int64_t ordered(std::int64_t bits) {
  return bits < 0 ? bits ^ INT64_MAX : bits;
}

/// Rows are too short to fill registers. So the entries of many rows form a batch, and go through
/// flat loops on integers without branches, which the compiler vectorises.
template <class Index>
class Tallier {
 public:
  Tallier(const Rows& rows, const RowView<Index>& entries) : rows_(rows), entries_(entries) {}

  Tally run() {
    constexpr std::size_t kBatch = 512;
    for (std::size_t row = 0, first = 0; row < rows_.count();) {
      std::size_t end = first;
      for (; row < rows_.count() && end - first < kBatch; ++row) {
        const std::size_t begin = std::exchange(end, rows_.end(row));
        note_row(rows_.number(row), begin, end, begin - first);
      }
      add_batch(first, end - first);
      first = end;
    }
    tally_.least_diagonal = std::bit_cast<double>(ordered(least_));
    tally_.greatest_diagonal = std::bit_cast<double>(ordered(greatest_));
    return tally_;
  }

 private:
  HWY_INLINE void note_row(std::int64_t i, std::size_t begin, std::size_t end, std::size_t at) {
    constexpr hn::RebindToSigned<Wide> kIntegers;
    if (row_of_.size() < at + end - begin + kLanes) row_of_.resize(2 * (at + end - begin + kLanes));
    for (std::size_t k = begin; k < end; k += kLanes) {
      hn::StoreU(hn::Set(kIntegers, i), kIntegers, &row_of_[at + k - begin]);
      prefetch(entries_.values + k, 1024);
      prefetch(entries_.columns + k, 1024);
    }
    while (begin < end && entries_.values[begin] == 0) ++begin;
    if (begin < end) tally_.reach += i - column(begin);
  }

  /// Unsigned, so that a wild index wraps.
  [[nodiscard]] HWY_INLINE std::uint64_t column(std::size_t k) const {
    return static_cast<std::uint64_t>(entries_.columns[k]) - entries_.base;
  }

  void add_batch(std::size_t first, std::size_t count) {
    const std::int64_t* const row_of = row_of_.data();
    const double* const values = entries_.values + first;
    std::uint64_t falls = 0;
    for (std::size_t k = 1; k < count; ++k)
      falls |= mask(row_of[k] == row_of[k - 1]) & mask(column(first + k) <= column(first + k - 1));

    Tally sums = tally_;
    std::uint64_t last_column = 0;
    std::int64_t least = least_;
    std::int64_t greatest = greatest_;
    for (std::size_t k = 0; k < count; ++k) {
      const std::uint64_t i = row_of[k];
      const std::uint64_t j = column(first + k);
      const std::uint64_t bits = bits_of(values + k);
      const std::uint64_t counts = mask(bits << 1U != 0);
      const std::uint64_t place = symmetric_place(i, j);
      const std::uint64_t hash = scramble(place ^ bits) & counts;
      last_column = std::max(last_column, j);
      sums.nonzeros += static_cast<std::int64_t>(counts & 1U);
      sums.diagonals += static_cast<std::int64_t>(counts & mask(j == i) & 1U);
      sums.lower += hash & mask(j < i);
      sums.upper += hash & mask(j > i);
      sums.all += hash;
      sums.pattern += scramble(place) & counts & mask(j < i);
      const std::int64_t value = ordered(static_cast<std::int64_t>(bits));
      least = std::min(least, j == i ? value : INT64_MAX);
      greatest = std::max(greatest, j == i ? value : INT64_MIN);
    }
    sums.ascending &= falls == 0;
    sums.valid &= std::cmp_less(last_column, rows_.unknowns()) && all_finite({values, count});
    tally_ = sums;
    least_ = least;
    greatest_ = greatest;
  }

  static HWY_INLINE std::uint64_t mask(bool condition) { return condition ? UINT64_MAX : 0; }
  static HWY_INLINE std::uint64_t bits_of(const double* value) {
    return std::bit_cast<std::uint64_t>(*value);
  }

  const Rows& rows_;
  RowView<Index> entries_;
  std::vector<std::int64_t> row_of_;  // For each entry of the batch.
  Tally tally_;
  std::int64_t least_ = ordered(std::bit_cast<std::int64_t>(HUGE_VAL));
  std::int64_t greatest_ = ordered(std::bit_cast<std::int64_t>(-HUGE_VAL));
};

Tally tally_rows(const Rows& rows) {
  Tally tally;
  rows.with_entries([&](const auto& entries) { tally = Tallier(rows, entries).run(); });
  return tally;
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

Tally tally_entries(const Rows& rows, Simd simd) {
  return ASOR_FOR_SIMD(simd, tally_rows)(rows);
}

}  // namespace asor
#endif
