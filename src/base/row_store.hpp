#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "base/memory.hpp"

namespace asor {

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

/// CSR that owns its arrays, built row by row.
struct RowStore {
  void reserve(std::size_t entries) {
    columns.reserve(entries);
    values.reserve(entries);
  }
  /// Keeps the memory.
  void clear() {
    offsets.resize(1);
    columns.clear();
    values.clear();
  }
  void add(const Entry& entry) {
    columns.push_back(entry.column);
    values.push_back(entry.value);
  }
  void end_row() { offsets.push_back(std::ssize(columns)); }
  /// Sorts the entries, and sums repeats in their given order.
  void add_row(std::vector<Entry>& entries);

  Array<std::int64_t> offsets{0};
  Array<std::int64_t> columns;
  Array<double> values;
};

}  // namespace asor
