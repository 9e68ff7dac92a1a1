#include "sparse/block.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace asor {
namespace {

bool is_fixed(std::span<const double> row, std::size_t diagonal) {
  const double limit = 1e-4 * row[diagonal];
  double others = 0;
  for (std::size_t k = 0; k < row.size() && others <= limit; ++k)
    others += k != diagonal ? std::abs(row[k]) : 0;
  return others <= limit;
}

}  // namespace

SparseBlock BlockBuilder::build(std::span<const Piece> pieces, const std::vector<Port>& ports) {
  split_rows(pieces, ports);
  SparseBlock block;
  block.triangle = triangles_.build(lower_, position_, arena_);
  block.position = arena_.keep(position_);
  block.diagonal = keep_in_position(diagonal_);
  for (std::size_t row = 0; row < is_free_.size(); ++row) {
    block.fixed_rows += static_cast<std::size_t>(is_free_[row] == 0);
    block.greatest_free_diagonal =
        std::max(block.greatest_free_diagonal, is_free_[row] * diagonal_[row]);
  }
  if (block.fixed_rows > 0) block.is_free = keep_in_position(is_free_);
  connect_ports(ports, block);
  block.earlier = keep_couplings(ports, true);
  block.later = keep_couplings(ports, false);
  return block;
}

void BlockBuilder::split_rows(std::span<const Piece> pieces, const std::vector<Port>& ports) {
  const std::int64_t first = starts_[pieces.front().block];
  const std::int64_t end = starts_[pieces.front().block + 1];
  std::size_t entries = 0;
  for (const Piece& piece : pieces) {
    entries +=
        piece.rows->begin(piece.first_row + piece.count) - piece.rows->begin(piece.first_row);
  }
  lower_.starts.resize(end - first + 1);
  lower_.columns.clear();
  lower_.columns.resize(entries);
  lower_.values.resize(end - first);
  diagonal_.resize(end - first);
  is_free_.resize(end - first);
  outside_.clear();

  std::uint32_t row = 0;
  std::size_t kept = 0;
  std::uint32_t* const columns = lower_.columns.data();
  for (const Piece& piece : pieces) {
    piece.rows->for_each(
        piece.first_row, piece.count, [&](std::size_t /*source*/, const auto entries) {
          lower_.starts[row] = kept;
          std::size_t k = 0;
          for (; entries.column(k) < first; ++k)
            add_outside(row, {entries.column(k), entries.values[k]}, ports);
          lower_.values[row] = entries.values + k;
          for (; entries.column(k) < first + row; ++k)
            columns[kept++] = static_cast<std::uint32_t>(entries.column(k) - first);
          diagonal_[row] = entries.values[k];
          is_free_[row] = is_fixed({entries.values, entries.size}, k) ? 0 : 1;
          for (k = entries.size; entries.column(k - 1) >= end;) --k;
          for (; k < entries.size; ++k)
            add_outside(row, {entries.column(k), entries.values[k]}, ports);
          ++row;
        });
  }
  lower_.starts[row] = kept;
}

inline void BlockBuilder::add_outside(std::uint32_t row, const Entry& entry,
                                      const std::vector<Port>& ports) {
  if (entry.value == 0) return;
  const auto ends_before = [&](const Port& port) {
    return starts_[port.block + 1] <= entry.column;
  };
  std::size_t port = outside_.empty() ? 0 : outside_.back().port;
  if (entry.column < starts_[ports[port].block] || ends_before(ports[port])) {
    port = std::ranges::partition_point(ports, ends_before) - ports.begin();
  }
  outside_.push_back({row, static_cast<std::uint32_t>(port),
                      static_cast<std::uint32_t>(entry.column - starts_[ports[port].block]),
                      entry.value});
}

// A port carries the values of the sender's coupled rows in ascending order. The matrix is
// symmetric, so both ends know which those are.
void BlockBuilder::connect_ports(const std::vector<Port>& ports, SparseBlock& block) {
  struct Border {
    std::uint32_t low = UINT32_MAX;  // The range of the other block's columns.
    std::uint32_t high = 0;
    std::vector<std::uint32_t> in_inbox;
    std::vector<std::uint32_t> published;
  };
  std::vector<Border> borders(ports.size());
  for (const Outside& entry : outside_) {
    Border& border = borders[entry.port];
    border.low = std::min(border.low, entry.column);
    border.high = std::max(border.high, entry.column);
    if (border.published.empty() || border.published.back() != position_[entry.row])
      border.published.push_back(position_[entry.row]);
  }
  for (Border& border : borders) {
    block.published.push_back(arena_.keep(border.published));
    border.in_inbox.resize(border.high - border.low + 1);
  }
  const auto slot = [&](const Outside& entry) -> std::uint32_t& {
    return borders[entry.port].in_inbox[entry.column - borders[entry.port].low];
  };
  for (const Outside& entry : outside_) slot(entry) = 1;
  for (std::size_t port = 0; port < ports.size(); ++port) {
    auto next = static_cast<std::uint32_t>(ports[port].inbox);
    for (std::uint32_t& used : borders[port].in_inbox) next += std::exchange(used, next);
  }
  for (Outside& entry : outside_) entry.column = slot(entry);
}

Couplings BlockBuilder::keep_couplings(const std::vector<Port>& ports, bool earlier) {
  std::vector<Couplings::Row> rows;
  auto* const columns = arena_.open<std::uint32_t>(outside_.size());
  std::size_t count = 0;
  for (const Outside& entry : outside_) {
    if (ports[entry.port].earlier != earlier) continue;
    if (rows.empty() || rows.back().position != position_[entry.row])
      rows.push_back({position_[entry.row], 0});
    ++rows.back().entries;
    columns[count++] = entry.column;
  }
  arena_.close(columns + count);
  auto* const values = arena_.open<double>(count);
  double* next = values;
  for (const Outside& entry : outside_) {
    if (ports[entry.port].earlier == earlier) *next++ = entry.value;
  }
  arena_.close(next);
  return {{arena_.keep(rows), rows.size()}, columns, values};
}

const double* BlockBuilder::keep_in_position(const Array<double>& by_place) {
  auto* const values = arena_.open<double>(by_place.size());
  for (std::size_t row = 0; row < by_place.size(); ++row) values[position_[row]] = by_place[row];
  arena_.close(values + by_place.size());
  return values;
}

}  // namespace asor
