#pragma once

#include <cstdint>
#include <vector>

#include "base/memory.hpp"

namespace asor {

struct Entry {
  std::int64_t column;
  double value;
};

/// CSR that owns its arrays, built row by row.
struct RowStore {
  void reserve(std::size_t entries) {
    columns.reserve(entries);
    values.reserve(entries);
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
