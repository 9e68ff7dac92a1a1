#include "sparse/symmetry.hpp"

#include <algorithm>
#include <utility>

#include "sparse/csr_view.hpp"

namespace asor {
namespace {

/// An entry a_ji, told to the holder of row i.
struct Mirror {
  std::int64_t row;
  std::int64_t column;
  double value;
  double diagonal;  // a_jj
};

/// Finds a_ji among this rank's rows. For each j, i must ascend: then nothing is searched.
class OwnMirrors {
 public:
  explicit OwnMirrors(const CsrView& rows) : rows_(rows), next_(rows.count()) {
    for (std::size_t row = 0; row < rows.count(); ++row) next_[row] = rows.begin(row);
  }

  /// Zero if this rank has none.
  double of(std::int64_t i, std::int64_t j) {
    if (!rows_.holds(j)) return 0;
    const std::size_t row = j - rows_.first();
    std::size_t& k = next_[row];
    for (const std::size_t end = rows_.end(row); k < end && rows_.column(k) <= i;) {
      if (rows_.column(k++) == i) return rows_.value(k - 1);
    }
    return 0;
  }

 private:
  const CsrView& rows_;
  Array<std::size_t> next_;
};

/// The mirror images that a rank cannot find from its own rows' entries: those from other
/// ranks, and those that have no partner.
template <class Counts>
std::vector<Mirror> unseen_mirrors(const Team& team, const CsrView& rows, const Diagonal& diagonal,
                                   const Counts& counts) {
  Mail<Mirror> mail;
  OwnMirrors own(rows);
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const std::int64_t i = rows.number(row);
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      const std::int64_t j = rows.column(k);
      if (j == i || !counts(k) || own.of(i, j) != 0) continue;
      mail[range_of(rows.starts(), j)].push_back({j, i, rows.value(k), diagonal.values[row]});
    }
  }
  std::vector<Mirror> mirrors = joined(team.exchange(std::move(mail)));
  std::ranges::sort(mirrors, {}, [](const Mirror& m) { return std::pair(m.row, m.column); });
  return mirrors;
}

void end_rows_before(std::int64_t row, GlobalCsr& store) {
  while (std::ssize(store.offsets) <= row) store.end_row();
}

}  // namespace

std::vector<Triplet> for_each_pair(const Team& team, const CsrView& rows, const Diagonal& diagonal,
                                   const std::function<void(const Pair&)>& visit) {
  const auto is_pinned = rows.by_column(team, diagonal.pinned);
  const auto diagonal_of = rows.by_column(team, diagonal.values);
  const auto counts = [&](std::size_t k) {
    return rows.value(k) != 0 && is_pinned(rows.column(k)) == 0;
  };
  const std::vector<Mirror> mirrors = unseen_mirrors(team, rows, diagonal, counts);

  std::vector<Triplet> left_out;
  OwnMirrors own(rows);
  auto mirror = mirrors.begin();
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const std::int64_t i = rows.number(row);
    const double a_ii = diagonal.values[row];
    const auto visit_mirrors_before = [&](std::int64_t j) {
      for (; mirror != mirrors.end() && mirror->row == i && mirror->column < j; ++mirror)
        visit({i, mirror->column, 0, mirror->value, a_ii, mirror->diagonal});
    };
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      const std::int64_t j = rows.column(k);
      if (j != i && !counts(k)) {
        if (rows.value(k) != 0) left_out.push_back({i, j, rows.value(k)});
        continue;
      }
      visit_mirrors_before(j);
      double a_ji = own.of(i, j);
      if (mirror != mirrors.end() && mirror->row == i && mirror->column == j)
        a_ji = (mirror++)->value;
      visit({i, j, rows.value(k), a_ji, a_ii, diagonal_of(j)});
    }
    visit_mirrors_before(rows.unknowns());
  }
  return left_out;
}

Symmetrized symmetrize(const Team& team, const CsrView& rows, const Diagonal& diagonal) {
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

GlobalCsr mirror_triangle(const Team& team, const CsrView& rows) {
  Diagonal diagonal(rows);
  std::ranges::fill(diagonal.pinned, 0);  // A triangle's first row only looks pinned.
  GlobalCsr whole;
  whole.reserve(2 * rows.entries());
  for_each_pair(team, rows, diagonal, [&](const Pair& pair) {
    end_rows_before(pair.row - rows.first(), whole);
    whole.add({pair.column, pair.value != 0 ? pair.value : pair.mirror});
  });
  end_rows_before(static_cast<std::int64_t>(rows.count()), whole);
  return whole;
}

}  // namespace asor
