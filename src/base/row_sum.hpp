// Adds up one sparse row after another: the sparse accumulator of Gilbert, Moler and Schreiber.
#pragma once

#include <array>
#include <cstring>

#include "base/csr.hpp"

namespace asor {

/// An entry has `Width` values. Those of the present row lie together, and so stay in the cache.
template <std::size_t Width>
class RowSum {
 public:
  explicit RowSum(Local columns) : slots_(columns, 0) {}

  /// Before a row meets so many columns more, whether they are new or not.
  void expect(std::size_t more) {
    const std::size_t most = std::min(size() + more, slots_.size()) + 1;
    if (most <= met_.size()) return;
    met_.resize(2 * most);
    sums_.resize(2 * most * Width, 0.0);
  }

  /// With no branch on whether the column is new, which the CPU could not foresee.
  double* operator[](Local column) {
    const std::uint64_t known = slots_[column];
    const std::uint64_t is_new = known < first_ ? 1 : 0;
    const std::uint64_t slot = known + (-is_new & (next_ - known));
    next_ += is_new;
    slots_[column] = static_cast<Local>(slot);
    met_[slot - first_] = column;
    return &sums_[(slot - first_) * Width];
  }

  /// The entries are listed in the order in which they were met.
  [[nodiscard]] std::size_t size() const { return next_ - first_; }
  [[nodiscard]] Local column(std::size_t entry) const { return met_[entry]; }
  [[nodiscard]] double* values(std::size_t entry) { return &sums_[entry * Width]; }

  void start_row() {
    std::fill_n(sums_.data(), size() * Width, 0.0);
    first_ = next_;
    if (first_ + slots_.size() < UINT32_MAX) return;
    std::ranges::fill(slots_, 0);
    first_ = next_ = 1;
  }

  /// Appends the entries that pass the test, and starts a new row.
  template <class Test>
  void move_to(LocalCsr& rows, Test keeps) {
    rows.make_room(size());
    Local* to_columns = rows.columns.data() + rows.entries();
    double* to_values = rows.values.data() + rows.entries() * Width;
    std::size_t length = 0;
    for (std::size_t entry = 0, end = size(); entry < end; ++entry) {
      to_columns[length] = column(entry);
      std::memcpy(to_values + length * Width, values(entry), Width * sizeof(double));
      length += keeps(entry) ? 1 : 0;
    }
    rows.end_row(length);
    start_row();
  }
  void move_to(LocalCsr& rows) {
    move_to(rows, [](std::size_t /*entry*/) { return true; });
  }

 private:
  Array<Local> slots_;  // For each column. They count on from row to row, so none needs clearing.
  std::uint64_t first_ = 1;
  std::uint64_t next_ = 1;
  Array<Local> met_;
  Array<double> sums_;
};

}  // namespace asor
