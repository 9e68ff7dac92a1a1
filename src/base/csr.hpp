// Compressed sparse rows that own their arrays. sparse/csr_view.hpp reads those of others.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <tuple>

#include "base/memory.hpp"

namespace asor {

/// An index among the things that a rank has: its own, and then its ghosts. See IndexMap.
using Local = std::uint32_t;

struct Entry {
  std::int64_t column;
  double value;
};

/// Keeps the order of equal columns.
template <class Index>
void sort_row(std::span<Index> columns, double* values) {
  constexpr std::size_t kShortRow = 24;
  if (columns.size() <= kShortRow) {
    for (std::size_t next = 1; next < columns.size(); ++next) {
      for (std::size_t k = next; k > 0 && columns[k] < columns[k - 1]; --k) {
        std::swap(columns[k], columns[k - 1]);
        std::swap(values[k], values[k - 1]);
      }
    }
    return;
  }
  if (std::ranges::is_sorted(columns)) return;
  std::vector<std::pair<Index, double>> entries(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) entries[k] = {columns[k], values[k]};
  std::ranges::stable_sort(entries, {}, &std::pair<Index, double>::first);
  for (std::size_t k = 0; k < columns.size(); ++k) std::tie(columns[k], values[k]) = entries[k];
}

/// Each entry has `width` values.
template <class Index>
struct Csr {
  [[nodiscard]] Local count() const { return static_cast<Local>(offsets.size() - 1); }
  [[nodiscard]] std::size_t entries() const { return offsets.back(); }
  [[nodiscard]] std::size_t begin(std::size_t row) const { return offsets[row]; }
  [[nodiscard]] std::size_t end(std::size_t row) const { return offsets[row + 1]; }
  [[nodiscard]] std::span<const Index> columns_of(std::size_t row) const {
    return {columns.data() + begin(row), columns.data() + end(row)};
  }

  /// Rows can be built entry by entry.
  void reserve(std::size_t entries) {
    columns.reserve(entries);
    values.reserve(entries * width);
  }
  void add(const Entry& entry) {
    columns.push_back(static_cast<Index>(entry.column));
    values.push_back(entry.value);
  }
  void end_row() { offsets.push_back(std::ssize(columns)); }
  /// As end_row(), and sorts the row and sums its repeats in their given order.
  void end_unsorted_row() {
    const std::size_t first = entries();
    sort_row(std::span(columns).subspan(first), values.data() + first);
    std::size_t kept = first;
    for (std::size_t k = first; k < columns.size(); ++k) {
      const bool repeats = kept > first && columns[kept - 1] == columns[k];
      kept += repeats ? 0 : 1;
      values[kept - 1] = repeats ? values[kept - 1] + values[k] : values[k];
      columns[kept - 1] = columns[k];
    }
    end_row(kept - first);
    keep_rows(count());
  }

  /// Or in place: this lets `more` entries be written after the last row.
  void make_room(std::size_t more) {
    if (entries() + more <= columns.size()) return;
    const std::size_t room = std::max(entries() + more, 2 * entries());
    keep_rows(count());
    columns.resize(room);
    values.resize(room * width);
  }
  void end_row(std::size_t length) {
    offsets.push_back(offsets.back() + static_cast<std::int64_t>(length));
  }
  void append(const Csr& more) {
    keep_rows(count());
    reserve(entries() + more.entries());
    columns.insert(columns.end(), more.columns.begin(), more.columns.end());
    values.insert(values.end(), more.values.begin(), more.values.end());
    for (Local row = 0; row < more.count(); ++row) end_row(more.columns_of(row).size());
  }
  /// Drops the others, and keeps the memory.
  void keep_rows(std::size_t rows) {
    offsets.resize(rows + 1);
    columns.resize(entries());
    values.resize(entries() * width);
  }

  std::size_t width = 1;
  Array<std::int64_t> offsets{0};
  Array<Index> columns{};
  Array<double> values{};
};

using GlobalCsr = Csr<std::int64_t>;
/// A row's entries come in an order that does not depend on the ranks, but need not ascend.
using LocalCsr = Csr<Local>;

}  // namespace asor
