#include "sparse/symmetrize.hpp"

#include <algorithm>

namespace asor {
namespace {

void end_rows_before(std::int64_t row, RowStore& store) {
  while (std::ssize(store.offsets) <= row) store.end_row();
}

}  // namespace

Symmetrized symmetrize(const Team& team, const Rows& rows, const Diagonal& diagonal) {
  Symmetrized result;
  result.rows.reserve(rows.entries());
  double greatest = 0;
  result.pinned_columns = for_each_pair(team, rows, diagonal, [&](const Pair& pair) {
    end_rows_before(pair.row - rows.first(), result.rows);
    if (pair.value == pair.mirror) return result.rows.add({pair.column, pair.value});
    result.rows.add({pair.column, pair.value / 2 + pair.mirror / 2});
    if (!(pair.mismatch() > greatest)) return;
    greatest = pair.mismatch();
    result.worst = pair;
  });
  end_rows_before(static_cast<std::int64_t>(rows.count()), result.rows);
  result.worst = std::ranges::max(team.gather(std::vector{result.worst}), {}, &Pair::mismatch);
  return result;
}

RowStore mirror_triangle(const Team& team, const Rows& rows) {
  Diagonal diagonal(rows);
  std::ranges::fill(diagonal.pinned, 0);  // A triangle's first row only looks pinned.
  RowStore whole;
  whole.reserve(2 * rows.entries());
  for_each_pair(team, rows, diagonal, [&](const Pair& pair) {
    end_rows_before(pair.row - rows.first(), whole);
    whole.add({pair.column, pair.value != 0 ? pair.value : pair.mirror});
  });
  end_rows_before(static_cast<std::int64_t>(rows.count()), whole);
  return whole;
}

}  // namespace asor
