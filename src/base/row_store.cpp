#include "base/row_store.hpp"

#include <algorithm>

namespace asor {

void RowStore::add_row(std::vector<Entry>& entries) {
  constexpr std::size_t kShortRow = 32;
  if (entries.size() > kShortRow) {
    std::ranges::stable_sort(entries, {}, &Entry::column);
  } else {  // stable_sort would allocate for every row.
    for (auto next = entries.begin(); next != entries.end(); ++next) {
      std::rotate(std::ranges::upper_bound(entries.begin(), next, next->column, {}, &Entry::column),
                  next, next + 1);
    }
  }
  for (const Entry& entry : entries) {
    if (std::ssize(columns) > offsets.back() && columns.back() == entry.column) {
      values.back() += entry.value;
    } else {
      add(entry);
    }
  }
  end_row();
}

}  // namespace asor
