#include "sparse/block.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace asor {
namespace {

constexpr double kFixedRatio = 1e-4;

}  // namespace

SparseBlock BlockBuilder::build(std::span<const Piece> pieces, const std::vector<Port>& ports) {
  split_rows(pieces, ports);
  SparseBlock block;
  block.triangle = triangles_.build(lower_, position_, arena_);
  block.position = arena_.keep(position_);
  block.diagonal = keep_in_position(diagonal_);
  block.fixed_rows = std::ranges::count(is_free_, 0.0);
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
  lower_.columns.resize(entries / 2);  // The block is symmetric.
  lower_.values.resize(entries / 2);
  diagonal_.resize(end - first);
  is_free_.resize(end - first);
  outside_.clear();

  std::uint32_t row = 0;
  std::size_t kept = 0;
  for (const Piece& piece : pieces) {
    const Rows& rows = *piece.rows;
    for (std::size_t source = piece.first_row; source < piece.first_row + piece.count;
         ++source, ++row) {
      lower_.starts[row] = kept;
      double off_diagonal = 0;
      for (std::size_t k = rows.begin(source), last = rows.end(source); k < last; ++k) {
        const Entry entry{rows.column(k), rows.value(k)};
        if (entry.value == 0) continue;
        if (entry.column == first + row) {
          diagonal_[row] = entry.value;
          continue;
        }
        off_diagonal += std::abs(entry.value);
        if (entry.column < first || entry.column >= end) {
          add_outside(row, entry, ports);
        } else if (entry.column < first + row) {
          lower_.columns[kept] = static_cast<std::uint32_t>(entry.column - first);
          lower_.values[kept++] = entry.value;
        }
      }
      is_free_[row] = off_diagonal <= kFixedRatio * diagonal_[row] ? 0 : 1;
    }
  }
  lower_.starts[row] = kept;
}

void BlockBuilder::add_outside(std::uint32_t row, const Entry& entry,
                               const std::vector<Port>& ports) {
  const auto port = std::ranges::partition_point(
      ports, [&](const Port& candidate) { return starts_[candidate.block + 1] <= entry.column; });
  outside_.push_back({row, static_cast<std::uint32_t>(port - ports.begin()),
                      static_cast<std::uint32_t>(entry.column - starts_[port->block]),
                      entry.value});
}

// A port carries the values of the sender's coupled rows in ascending order. The matrix is
// symmetric, so both ends know which those are.
void BlockBuilder::connect_ports(const std::vector<Port>& ports, SparseBlock& block) {
  std::vector<std::vector<Outside*>> by_port(ports.size());
  for (Outside& entry : outside_) by_port[entry.port].push_back(&entry);
  for (std::size_t port = 0; port < ports.size(); ++port) {
    std::uint32_t low = UINT32_MAX;
    std::uint32_t high = 0;
    indices_.clear();
    for (const Outside* entry : by_port[port]) {
      low = std::min(low, entry->column);
      high = std::max(high, entry->column);
      if (indices_.empty() || indices_.back() != position_[entry->row])
        indices_.push_back(position_[entry->row]);
    }
    block.published.push_back(arena_.keep(indices_));

    indices_.assign(high - low + 1, 0);
    for (const Outside* entry : by_port[port]) indices_[entry->column - low] = 1;
    std::exclusive_scan(indices_.begin(), indices_.end(), indices_.begin(),
                        static_cast<std::uint32_t>(ports[port].inbox));
    for (Outside* entry : by_port[port]) entry->column = indices_[entry->column - low];
  }
}

Couplings BlockBuilder::keep_couplings(const std::vector<Port>& ports, bool earlier) {
  std::vector<Couplings::Row> rows;
  indices_.clear();
  values_.clear();
  for (const Outside& entry : outside_) {
    if (ports[entry.port].earlier != earlier) continue;
    if (rows.empty() || rows.back().position != position_[entry.row])
      rows.push_back({position_[entry.row], 0});
    ++rows.back().entries;
    indices_.push_back(entry.column);
    values_.push_back(entry.value);
  }
  return {{arena_.keep(rows), rows.size()}, arena_.keep(indices_), arena_.keep(values_)};
}

const double* BlockBuilder::keep_in_position(const Array<double>& by_place) {
  values_.resize(by_place.size());
  for (std::size_t row = 0; row < by_place.size(); ++row) values_[position_[row]] = by_place[row];
  return arena_.keep(values_);
}

}  // namespace asor
