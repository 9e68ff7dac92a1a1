#include "sparse/symmetrize.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sparse/lookup.hpp"

namespace asor {
namespace {

/// An entry a_ji, told to the holder of row i.
struct Mirror {
  std::int64_t row;
  std::int64_t column;
  double value;
  double diagonal;  // a_jj
};

/// The mirror images that a rank cannot find by searching its own rows' entries: those from other
/// ranks, and those that have no partner.
template <class Counts>
std::vector<Mirror> unseen_mirrors(const Team& team, const Rows& rows, const Survey& survey,
                                   const Counts& counts) {
  std::vector<std::vector<Mirror>> mail(team.size());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const std::int64_t i = rows.number(row);
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      const std::int64_t j = rows.column(k);
      if (j == i || !counts(k) || (rows.holds(j) && rows.value_at(j - rows.first(), i) != 0))
        continue;
      mail[range_of(rows.starts(), j)].push_back({j, i, rows.value(k), survey.diagonal[row]});
    }
  }
  std::vector<Mirror> mirrors;
  for (const auto& part : team.exchange(std::move(mail))) {
    mirrors.insert(mirrors.end(), part.begin(), part.end());
  }
  std::ranges::sort(mirrors, {}, [](const Mirror& m) { return std::pair(m.row, m.column); });
  return mirrors;
}

}  // namespace

Symmetrized symmetrize(const Team& team, const Rows& rows, const Survey& survey) {
  const Lookup lookup(team, rows);
  const auto is_pinned = lookup.fetch(survey.pinned);
  const auto diagonal_of = lookup.fetch(survey.diagonal);
  const auto counts = [&](std::size_t k) {
    return rows.value(k) != 0 && is_pinned(rows.column(k)) == 0;
  };
  const std::vector<Mirror> mirrors = unseen_mirrors(team, rows, survey, counts);

  Symmetrized result;
  result.rows.columns.reserve(rows.entries() + mirrors.size());
  result.rows.values.reserve(rows.entries() + mirrors.size());
  auto mirror = mirrors.begin();
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const std::int64_t i = rows.number(row);
    const auto add_mean = [&](std::int64_t j, double a_ij, double a_ji, double a_jj) {
      const double size = std::abs(a_ij - a_ji) /
                          (std::sqrt(std::abs(survey.diagonal[row])) * std::sqrt(std::abs(a_jj)));
      if (size > result.worst.size) result.worst = {size, i, j, a_ij, a_ji};
      result.rows.add({j, a_ij == a_ji ? a_ij : a_ij / 2 + a_ji / 2});
    };
    const auto add_mirrors_before = [&](std::int64_t j) {
      for (; mirror != mirrors.end() && mirror->row == i && mirror->column < j; ++mirror) {
        add_mean(mirror->column, 0, mirror->value, mirror->diagonal);
      }
    };
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      const std::int64_t j = rows.column(k);
      if (j != i && !counts(k)) {
        if (rows.value(k) != 0) result.pinned_columns.push_back({i, j, rows.value(k)});
        continue;
      }
      add_mirrors_before(j);
      double a_ji = rows.holds(j) ? rows.value_at(j - rows.first(), i) : 0;
      if (mirror != mirrors.end() && mirror->row == i && mirror->column == j)
        a_ji = (mirror++)->value;
      add_mean(j, rows.value(k), a_ji, diagonal_of(j));
    }
    add_mirrors_before(rows.unknowns());
    result.rows.end_row();
  }
  result.worst = std::ranges::max(team.gather(std::vector{result.worst}), {}, &Mismatch::size);
  return result;
}

}  // namespace asor
