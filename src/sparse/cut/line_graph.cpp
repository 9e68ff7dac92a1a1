#include "sparse/cut/line_graph.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "sparse/csr_view.hpp"

namespace asor {
namespace {

template <class Index>
bool follows_its_predecessor(const RowView<Index>& entries, std::int64_t row, int node_size) {
  if (node_size > 1 && row % node_size != 0) return true;
  bool follows = false;
  for (std::size_t k = 0; entries.column(k) < row; ++k)
    follows = follows || (entries.column(k) >= row - node_size && entries.values[k] != 0);
  return follows;
}

}  // namespace

LineGraph::LineGraph(const Team& team, const CsrView& rows, int node_size,
                     std::int64_t longest_line, std::size_t long_row)
    : team_(team), line_of_(rows.count()) {
  number_lines(rows, node_size, longest_line);
  find_neighbours(rows, long_row);
}

// A longer chain is cut at equal steps from its start, so that those of a regular mesh line up.
void LineGraph::number_lines(const CsrView& rows, int node_size, std::int64_t longest_line) {
  std::vector<bool> starts_chain(rows.count());
  std::int64_t chain = 0;
  rows.for_each(0, rows.count(), [&](std::size_t row, const auto entries) {
    starts_chain[row] = !follows_its_predecessor(entries, rows.number(row), node_size);
    if (starts_chain[row]) chain = rows.number(row);
  });
  const std::vector<std::int64_t> last_chains = team_.gather(std::vector{chain});
  chain = team_.is_root() ? 0 : std::ranges::max(std::span(last_chains).first(team_.rank()));

  std::int64_t next_start = chain + round_up(rows.first() - chain, longest_line);
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (starts_chain[row] || rows.number(row) == next_start) {
      next_start = rows.number(row) + longest_line;
      rows_in_.push_back(0);
    }
    line_of_[row] = std::ssize(rows_in_) - 1;
    if (!rows_in_.empty()) ++rows_in_.back();
  }
  starts_ = starts_of(team_.gather(std::vector<std::int64_t>{size()}));
  for (std::int64_t& line : line_of_) line += first();
}

void LineGraph::find_neighbours(const CsrView& rows, std::size_t long_row) {
  const auto line_at = rows.by_column(team_, line_of_);
  const auto visit_coupled = [&](const auto entries, const std::int64_t* lines, const auto& visit) {
    if (entries.is_longer_than(long_row)) return;
    for (std::size_t k = 0; k < entries.size; ++k) {
      if (entries.values[k] != 0) visit(lines[k]);
    }
  };

  // The first rows may end a lower rank's last line. That rank gets their count and neighbours.
  const auto strays = std::ranges::lower_bound(line_of_, first()) - line_of_.begin();
  Mail<std::int64_t> mail;
  if (strays > 0) {
    std::vector<std::int64_t>& letter = mail[range_of(starts_, first() - 1)] = {strays};
    rows.for_each(
        line_at, 0, strays, [&](std::size_t /*row*/, const auto entries, const auto* lines) {
          visit_coupled(entries, lines, [&](std::int64_t line) { letter.push_back(line); });
        });
  }

  constexpr std::size_t kRemembered = 64;  // Enough to drop most repeats, and no miss of the cache.
  std::array<std::pair<std::int64_t, std::int64_t>, kRemembered> recent;
  recent.fill({-1, -1});
  std::int64_t line = -1;
  const auto add = [&, first = first()](std::int64_t other) {
    const std::pair pair(line, other);
    if (other == line ||
        std::exchange(recent[static_cast<std::size_t>(other) % kRemembered], pair) == pair)
      return;
    const bool is_own = other >= first && other - first < size();
    neighbours_.push_back(
        static_cast<Local>(is_own ? other - first : size() + std::ssize(remote_)));
    if (!is_own) remote_.push_back(other);
  };
  offsets_.reserve(size() + 1);
  neighbours_.reserve(rows.entries());
  rows.for_each(line_at, strays, rows.count() - strays,
                [&](std::size_t row, const auto entries, const auto* lines) {
                  if (std::exchange(line, line_of_[row]) != line_of_[row])
                    offsets_.push_back(neighbours_.size());
                  visit_coupled(entries, lines, add);
                });
  for (const auto& [rank, letter] : team_.exchange(std::move(mail))) {
    rows_in_.back() += letter.front();
    std::ranges::for_each(std::span(letter).subspan(1), add);
  }
  offsets_.push_back(neighbours_.size());
  if (size() + remote_.size() > UINT32_MAX)
    refuse("a rank's rows have over 2^32 couplings to other ranks': use more ranks");
}

std::vector<int> LineGraph::by_row(const std::vector<int>& of_lines) const {
  IndexMap lines(starts_, team_.rank());
  if (!line_of_.empty()) lines.local(line_of_.front());  // It may start on a lower rank.
  std::vector<int> of_rows(line_of_.size());
  const GlobalValues<int> of_line(team_, std::move(lines), {of_lines.begin(), of_lines.end()});
  std::ranges::transform(line_of_, of_rows.begin(), std::cref(of_line));
  return of_rows;
}

}  // namespace asor
