#include "sparse/csr_view.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace asor {

CsrView::CsrView(const Team& team, const Matrix& matrix)
    : view_(matrix), count_(matrix.offsets.empty() ? 0 : matrix.offsets.size() - 1) {
  starts_ = starts_of(team.gather(std::vector{static_cast<std::int64_t>(count_)}));
  first_ = starts_[team.rank()];
  if (unknowns() == 0) refuse("the matrix has no rows");
  check_offsets();
  team.check();
}

void CsrView::check_offsets() const {
  const int base = view_.index_base;
  if (base != 0 && base != 1) refuse("the matrix's index base is ", base, ", not 0 or 1");
  if (count_ == 0) return;
  if (view_.offsets[0] != base) {
    refuse("the offsets of the rows from row ", first_ + 1, " start at ", view_.offsets[0],
           ": each rank's must start at ", base);
  }
  for (std::size_t row = 0; row < count_; ++row) {
    if (view_.offsets[row + 1] < view_.offsets[row]) {
      refuse("row ", number(row) + 1, " ends before it starts: the offsets must not decrease");
    }
  }
  if (entries() > std::min(view_.columns.size(), view_.values.size())) {
    refuse("the offsets of the rows from row ", first_ + 1, " promise ", entries(),
           " entries, but there are ", view_.columns.size(), " columns and ", view_.values.size(),
           " values");
  }
}

IndexMap CsrView::column_map(const Team& team) const {
  IndexMap map(starts_, team.rank());
  if (std::cmp_equal(count_, unknowns())) return map;
  with_entries([&](const auto all) {
    for (std::size_t k = 0; k < all.size; ++k) map.local(all.column(k));
  });
  return map;
}

void CsrView::refuse_bad_entry() const {
  for (std::size_t row = 0; row < count_; ++row) {
    for (std::size_t k = begin(row); k < end(row); ++k) {
      if (view_.columns[k] < view_.index_base || column(k) >= unknowns()) {
        refuse("row ", number(row) + 1, " has the column index ", view_.columns[k], ", outside ",
               view_.index_base, " to ", unknowns() - 1 + view_.index_base);
      }
      if (!std::isfinite(value(k))) {
        refuse("the entry in row ", number(row) + 1, ", column ", column(k) + 1, " is not finite");
      }
    }
  }
}

void CsrView::sort() {
  GlobalCsr sorted;
  sorted.reserve(entries());
  for (std::size_t row = 0; row < count_; ++row) {
    for (std::size_t k = begin(row); k < end(row); ++k) sorted.add({column(k), value(k)});
    sorted.end_unsorted_row();
  }
  replace(std::move(sorted));
}

void CsrView::replace(GlobalCsr store) {
  store_ = std::move(store);
  view_ = {store_.offsets, store_.columns, store_.values};
  count_ = store_.offsets.size() - 1;
}

void CsrView::replace_values(Array<double> values) {
  store_.values = std::move(values);
  view_.values = store_.values;
}

}  // namespace asor
