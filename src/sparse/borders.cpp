#include "sparse/borders.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "parallel/block_operator.hpp"

namespace asor {
namespace {

constexpr std::size_t kLengths = 32;  // Longer rows are not told apart.

Couplings::Gap widest_gap(const std::vector<Couplings::Stretch>& stretches, std::size_t rows) {
  std::vector<bool> coupled(rows / kWidest + 2);  // By groups of kWidest rows.
  for (const Couplings::Stretch& stretch : stretches) {
    std::fill(coupled.begin() + stretch.position / kWidest,
              coupled.begin() + (stretch.position + stretch.rows - 1) / kWidest + 1, true);
  }
  Couplings::Gap widest;
  for (std::size_t first = 0, group = 0; group < coupled.size(); ++group) {
    if (coupled[group]) {
      first = group + 1;
    } else if ((group - first) * kWidest > widest.count) {
      widest = {first * kWidest, (group - first) * kWidest};
    }
  }
  return widest;
}

}  // namespace

void BorderBuilder::start(const std::vector<Port>& ports) {
  ports_ = &ports;
  borders_.assign(ports.size(), {});
  earlier_.clear();
  later_.clear();
  first_column_ = end_column_ = 0;
}

void BorderBuilder::turn_to(std::int64_t column) {
  const auto port = std::ranges::partition_point(
      *ports_, [&](const Port& other) { return starts_[other.block + 1] <= column; });
  port_ = static_cast<std::uint32_t>(port - ports_->begin());
  first_column_ = starts_[port->block];
  end_column_ = starts_[port->block + 1];
  side_ = port->earlier ? &earlier_ : &later_;
}

Borders BorderBuilder::finish(std::size_t rows, const std::uint32_t* position) {
  find_in_inboxes();
  Borders kept{keep(earlier_, rows, position), keep(later_, rows, position), {}};
  for (Border& border : borders_) {
    if (position != nullptr) {
      for (std::uint32_t& row : border.published) row = position[row];
    }
    const auto jumps = [](std::uint32_t row, std::uint32_t next) { return next != row + 1; };
    kept.published.push_back(
        {arena_.keep(border.published),
         std::ranges::adjacent_find(border.published, jumps) == border.published.end()});
  }
  return kept;
}

// A port carries the values of the sender's coupled rows in ascending order. The matrix is
// symmetric, so both ends know which those are.
void BorderBuilder::find_in_inboxes() {
  for (Border& border : borders_) border.in_inbox.resize(border.high - border.low + 1);
  const auto slot = [&](const Outside& entry) -> std::uint32_t& {
    return borders_[entry.port].in_inbox[entry.column - borders_[entry.port].low];
  };
  for (const auto* side : {&earlier_, &later_}) {
    for (const Outside& entry : *side) slot(entry) = 1;
  }
  for (std::size_t port = 0; port < borders_.size(); ++port) {
    auto next = static_cast<std::uint32_t>((*ports_)[port].inbox);
    for (std::uint32_t& used : borders_[port].in_inbox) next += std::exchange(used, next);
  }
  for (auto* side : {&earlier_, &later_}) {
    for (Outside& entry : *side) entry.column = slot(entry);
  }
}

// A row's sum has the same bits in a stretch of any length, so stretches may follow the buffer's
// layout, which depends on the ranks.
Couplings BorderBuilder::keep(const Array<Outside>& entries, std::size_t rows,
                              const std::uint32_t* position) {
  struct Found {
    Couplings::Stretch stretch;
    const Outside* first;
  };
  std::vector<Found> found;
  const Outside* const end = entries.data() + entries.size();
  for (const Outside* row = entries.data(); row != end;) {
    const Outside* const row_end =
        std::find_if(row, end, [&](const Outside& entry) { return entry.row != row->row; });
    const auto count = static_cast<std::uint32_t>(row_end - row);
    const std::uint32_t at = position != nullptr ? position[row->row] : row->row;
    const auto follows = [](const Outside& entry, const Outside& above) {
      return entry.column == above.column + 1;
    };
    Couplings::Stretch* last = found.empty() ? nullptr : &found.back().stretch;
    if (last != nullptr && last->position + last->rows == at && last->entries == count &&
        std::equal(row, row_end, row - count, follows)) {
      ++last->rows;
    } else {
      found.push_back({{at, 1, count}, row});
    }
    row = row_end;
  }
  std::vector<Couplings::Stretch> stretches(found.size());
  std::ranges::transform(found, stretches.begin(), &Found::stretch);
  const Couplings::Gap gap = widest_gap(stretches, rows);

  // Rows of one length in turn let the CPU foresee their ends, and so overlap their cache misses.
  const auto length = [](const Found& one) {
    return std::min<std::size_t>(one.stretch.entries, kLengths);
  };
  std::array<std::size_t, kLengths + 2> next{};
  for (const Found& one : found) ++next[length(one) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<const Outside*> firsts(found.size());
  for (const Found& one : found) {
    stretches[next[length(one)]] = one.stretch;
    firsts[next[length(one)]++] = one.first;
  }

  auto* const columns = arena_.open<std::uint32_t>(entries.size());
  std::uint32_t* next_column = columns;
  for (std::size_t s = 0; s < stretches.size(); ++s) {
    for (std::size_t k = 0; k < stretches[s].entries; ++k) *next_column++ = firsts[s][k].column;
  }
  arena_.close(next_column);

  auto* const values = arena_.open<double>(entries.size());
  double* next_value = values;
  for (std::size_t s = 0; s < stretches.size(); ++s) {
    for (std::size_t k = 0; k < stretches[s].entries; ++k) {
      for (std::size_t row = 0; row < stretches[s].rows; ++row)
        *next_value++ = firsts[s][row * stretches[s].entries + k].value;
    }
  }
  arena_.close(next_value);
  return {{arena_.keep(stretches), stretches.size()}, gap, columns, values};
}

}  // namespace asor
