#include "sparse/borders.hpp"

#include <algorithm>
#include <utility>

#include "parallel/block_operator.hpp"

namespace asor {
namespace {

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
  std::vector<Couplings::Stretch> stretches;
  const Outside* const end = entries.data() + entries.size();
  auto* const columns = arena_.open<std::uint32_t>(entries.size());
  std::uint32_t* next_column = columns;
  for (const Outside* row = entries.data(); row != end;) {
    const Outside* const row_end =
        std::find_if(row, end, [&](const Outside& entry) { return entry.row != row->row; });
    const auto count = static_cast<std::uint32_t>(row_end - row);
    const std::uint32_t at = position != nullptr ? position[row->row] : row->row;
    const auto follows = [](const Outside& entry, const Outside& above) {
      return entry.column == above.column + 1;
    };
    if (!stretches.empty() && stretches.back().position + stretches.back().rows == at &&
        stretches.back().entries == count && std::equal(row, row_end, row - count, follows)) {
      ++stretches.back().rows;
    } else {
      stretches.push_back({at, 1, count});
      for (; row != row_end; ++row) *next_column++ = row->column;
    }
    row = row_end;
  }
  arena_.close(next_column);

  auto* const values = arena_.open<double>(entries.size());
  std::size_t first = 0;
  for (const Couplings::Stretch& stretch : stretches) {
    const Outside* entry = &entries[first];
    for (std::size_t row = 0; row < stretch.rows; ++row) {
      for (std::size_t k = 0; k < stretch.entries; ++k)
        values[first + k * stretch.rows + row] = entry++->value;
    }
    first += std::size_t{stretch.rows} * stretch.entries;
  }
  arena_.close(values + entries.size());
  return {{arena_.keep(stretches), stretches.size()}, widest_gap(stretches, rows), columns, values};
}

}  // namespace asor
