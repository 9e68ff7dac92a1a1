// Reads CSR arrays that belong to someone else, with 32- or 64-bit indices from 0 or 1.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "asor/problem.hpp"
#include "base/csr.hpp"
#include "base/share.hpp"
#include "parallel/scatter.hpp"

namespace asor {

template <class Index>
struct RowView {
  RowView(const Index* columns, const double* values, std::size_t size, std::int64_t base)
      : columns(columns), values(values), size(size), base(base) {}

  [[nodiscard]] std::int64_t column(std::size_t k) const { return columns[k] - base; }

  /// Whether it has more non-zeros than that.
  [[nodiscard]] bool is_longer_than(std::size_t count) const {
    return size > count && nonzeros() > count;
  }
  [[nodiscard]] std::size_t nonzeros() const {
    return size - std::count(values, values + size, 0.0);
  }

  const Index* columns;
  const double* values;
  std::size_t size;
  std::int64_t base;
};

/// The caller's arrays serve where they can. Once its statistics are taken, columns ascend and do
/// not repeat.
class CsrView {
 public:
  /// Checks the offsets of the caller's CSR. Collective.
  CsrView(const Team& team, const Matrix& matrix);
  /// Rows from anywhere in a matrix, for which first() and starts() mean nothing.
  explicit CsrView(GlobalCsr store) { replace(std::move(store)); }
  explicit CsrView(const Matrix& view) : view_(view), count_(view.offsets.size() - 1) {}
  CsrView(CsrView&&) = default;
  CsrView(const CsrView&) = delete;

  /// The same rows, with other entries.
  void replace(GlobalCsr store);
  void replace_values(Array<double> values);
  /// Sorts each row, and sums repeats.
  void sort();

  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t entries() const { return count_ > 0 ? end(count_ - 1) : 0; }
  /// The global number of row 0.
  [[nodiscard]] std::int64_t first() const { return first_; }
  [[nodiscard]] std::int64_t number(std::size_t row) const {
    return first_ + static_cast<std::int64_t>(row);
  }
  [[nodiscard]] bool holds(std::int64_t row) const { return row >= first_ && row < number(count_); }
  /// Where each rank's rows start.
  [[nodiscard]] const Starts& starts() const { return starts_; }
  [[nodiscard]] std::int64_t unknowns() const { return starts_.back(); }

  [[nodiscard]] std::size_t begin(std::size_t row) const {
    return view_.offsets[row] - view_.index_base;
  }
  [[nodiscard]] std::size_t end(std::size_t row) const { return begin(row + 1); }
  [[nodiscard]] std::int64_t column(std::size_t k) const {
    return view_.columns[k] - view_.index_base;
  }
  [[nodiscard]] double value(std::size_t k) const { return view_.values[k]; }
  void prefetch(std::size_t row) const {
    view_.columns.visit([&](const auto* columns) { __builtin_prefetch(columns + begin(row)); });
    __builtin_prefetch(view_.values.data() + begin(row));
  }
  /// Calls use(row, RowView) on some rows in turn: the fast way to read many entries.
  template <class Use>
  void for_each(std::size_t first_row, std::size_t rows, Use use) const {
    view_.columns.visit([&](const auto* columns) {
      const std::int64_t base = view_.index_base;
      const double* values = view_.values.data();
      std::size_t start = rows > 0 ? begin(first_row) : 0;
      for (std::size_t row = first_row; row < first_row + rows; ++row) {
        const std::size_t stop = end(row);
        use(row, RowView{columns + start, values + start, stop - start, base});
        start = stop;
      }
    });
  }

  /// Calls use(RowView) on all entries at once.
  template <class Use>
  void with_entries(Use use) const {
    view_.columns.visit([&](const auto* columns) {
      use(RowView{columns, view_.values.data(), entries(), view_.index_base});
    });
  }

  /// The value of each column, from those of the rows that each rank holds. Collective.
  template <class Plain>
  [[nodiscard]] GlobalValues<Plain> by_column(const Team& team, Array<Plain> own) const {
    return {team, column_map(team), std::move(own)};
  }

  /// As for_each(), but `use` also gets the value of each entry's column. Those of many rows are
  /// read at once, so that in a random numbering their misses of the cache overlap.
  template <class Plain, class Use>
  void for_each(const GlobalValues<Plain>& value_of, std::size_t first_row, std::size_t rows,
                Use use) const {
    constexpr std::size_t kBatch = 64;
    Array<Plain> found;
    for (std::size_t next = first_row; next < first_row + rows; next += kBatch) {
      const std::size_t batch = std::min(kBatch, first_row + rows - next);
      const std::size_t first = begin(next);
      found.resize(begin(next + batch) - first);
      with_entries([&](const auto all) {
        for (std::size_t k = 0; k < found.size(); ++k) found[k] = value_of(all.column(first + k));
      });
      for_each(next, batch, [&](std::size_t row, const auto entries) {
        use(row, entries, found.data() + (begin(row) - first));
      });
    }
  }

  /// Names the first column out of range or value that is not finite.
  void refuse_bad_entry() const;

 private:
  void check_offsets() const;
  [[nodiscard]] IndexMap column_map(const Team& team) const;

  Matrix view_;
  GlobalCsr store_;
  std::size_t count_ = 0;
  std::int64_t first_ = 0;
  Starts starts_;
};

}  // namespace asor
