// A rank's part of a matrix, in local numbers, for building multigrid levels.
#pragma once

#include <span>

#include "base/row_store.hpp"
#include "parallel/numbering.hpp"

namespace asor {

/// CSR whose entries are each `width` values. A row's entries come in an order that does not depend
/// on the ranks, but need not ascend.
struct LocalRows {
  [[nodiscard]] Local count() const { return static_cast<Local>(offsets.size() - 1); }
  [[nodiscard]] std::size_t entries() const { return offsets.back(); }
  [[nodiscard]] std::size_t begin(Local row) const { return offsets[row]; }
  [[nodiscard]] std::size_t end(Local row) const { return offsets[row + 1]; }
  [[nodiscard]] std::span<const Local> columns_of(Local row) const {
    return {columns.data() + begin(row), columns.data() + end(row)};
  }

  /// Lets `more` entries be written after the last row.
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
  void keep_rows(Local rows) {
    offsets.resize(rows + std::size_t{1});
    columns.resize(entries());
    values.resize(entries() * width);
  }

  std::size_t width = 1;
  Array<std::int64_t> offsets{0};
  Array<Local> columns{};
  Array<double> values{};
};

/// Takes rows whose columns are places.
inline LocalRows localise(RowStore store, Numbering& columns) {
  LocalRows rows{1, std::move(store.offsets), Array<Local>(store.columns.size()),
                 std::move(store.values)};
  for (std::size_t k = 0; k < rows.entries(); ++k)
    rows.columns[k] = columns.local(store.columns[k]);
  return rows;
}

/// Both triangles of an operator's rows.
struct LocalMatrix {
  Numbering numbering;
  LocalRows rows;
};

}  // namespace asor
