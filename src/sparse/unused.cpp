#include "sparse/unused.hpp"

#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "sparse/lookup.hpp"

namespace asor {
namespace {

void refuse_if_coupled(const Team& team, const Rows& rows, const Diagonal& diagonal) {
  const Lookup lookup(team, rows);
  const auto diagonal_of = lookup.fetch(diagonal.values);
  std::int64_t first = rows.unknowns();
  for (std::size_t row = 0; row < rows.count(); ++row) {
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      if (rows.value(k) == 0) continue;
      if (diagonal.values[row] == 0) first = std::min(first, rows.number(row));
      if (diagonal_of(rows.column(k)) == 0) first = std::min(first, rows.column(k));
    }
  }
  if (first = team.min(first); first == rows.unknowns()) return;
  refuse("row ", first + 1,
         " has a zero or missing diagonal entry, but its unknown is coupled to others, so the "
         "matrix is not positive definite: eliminate Lagrange multipliers and constraints first");
}

/// The one of least magnitude, which is no penalty.
double choose_entry(const Team& team, const Diagonal& diagonal) {
  double least = HUGE_VAL;
  bool any_positive = false;
  for (const double value : diagonal.values) {
    if (value != 0) least = std::min(least, std::abs(value));
    any_positive = any_positive || value > 0;
  }
  least = team.min(least);
  if (least == HUGE_VAL) refuse("row 1 has a zero or missing diagonal entry, and so has every row");
  return team.any(any_positive) ? least : -least;
}

}  // namespace

std::vector<std::size_t> pin_unused_unknowns(const Team& team, Rows& rows) {
  const Diagonal diagonal(rows);
  refuse_if_coupled(team, rows, diagonal);
  const double entry = choose_entry(team, diagonal);
  std::vector<std::size_t> unused;
  RowStore store;
  store.reserve(rows.entries() + rows.count());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (diagonal.values[row] == 0) {
      unused.push_back(row);
      store.add({rows.number(row), entry});
    } else {
      for (std::size_t k = rows.begin(row); k < rows.end(row); ++k)
        store.add({rows.column(k), rows.value(k)});
    }
    store.end_row();
  }
  rows.replace(std::move(store));
  return unused;
}

}  // namespace asor
