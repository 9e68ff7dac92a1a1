#include "amg/columns.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/text.hpp"

namespace asor {
namespace {

Numbering with_rows_needed(const Team& team, Numbering rows, const LocalRows& M,
                           const Numbering& columns) {
  Mail<std::int64_t> mail;
  for (Local row = 0; columns.size() > columns.own() && row < rows.own(); ++row) {
    for (const Local column : M.columns_of(row)) {
      if (column < columns.own()) continue;
      std::vector<std::int64_t>& offered = mail[columns.owner_of(column)];
      if (offered.empty() || offered.back() != rows.place(row)) offered.push_back(rows.place(row));
    }
  }
  std::vector<std::int64_t> needed = joined(team.exchange(std::move(mail)));
  std::ranges::sort(needed);
  for (const std::int64_t place : needed) rows.local(place);
  return rows;
}

}  // namespace

Columns::Columns(const Team& team, const Numbering& row_numbers, LocalRows& M,
                 Numbering& column_numbers)
    : rows(with_rows_needed(team, row_numbers.without_ghosts(), M, column_numbers)),
      ghosts(team, rows) {
  ghosts.fill(M, column_numbers);
  if (M.entries() >= UINT32_MAX) refuse("a rank's share of a level is too large: use more ranks");
  starts_.assign(column_numbers.size() + std::size_t{2}, 0);
  for (const Local column : M.columns) ++starts_[column + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  places_.resize(M.entries());
  for (const Numbering::Run& run : rows.runs_by_place()) {
    for (Local row = run.first; row < run.end; ++row) {
      for (std::size_t k = M.begin(row); k < M.end(row); ++k)
        places_[starts_[M.columns[k] + 1]++] = {row, static_cast<Local>(k)};
    }
  }
}

}  // namespace asor
