#include "sparse/triangle.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <utility>

namespace asor {
namespace {

constexpr std::size_t kLeastNodeWidth = 3;
constexpr std::uint16_t kLongestPanel = 16;  // A panel is read twice, and should stay in L1.

inline std::span<const std::uint32_t> columns_before(const LowerRows& lower, std::uint32_t row,
                                                     std::uint32_t limit) {
  const std::uint32_t* begin = lower.columns.data() + lower.starts[row];
  const std::uint32_t* end = lower.columns.data() + lower.starts[row + 1];
  while (end != begin && end[-1] >= limit) --end;
  return {begin, end};
}

}  // namespace

Triangle TriangleBuilder::build(const LowerRows& lower, Array<std::uint32_t>& position,
                                Arena& arena) {
  lower_ = &lower;
  position.resize(lower.count());
  position_ = position.data();
  placed_ = 0;
  panels_.clear();
  // With all the padding that add_slice(), fill_banded() and grow_node() allow.
  const std::size_t most = 3 * (lower.starts.back() + lower.count());
  const double* values = values_ = arena.open<double>(most);
  column_space_.clear();
  column_space_.resize(most);
  columns_ = column_space_.data();

  find_nodes();
  sort_by_level();
  std::size_t begin = 0;
  for (const std::size_t end : level_ends_) {
    add_level(sorted_.data() + begin, sorted_.data() + end);
    begin = end;
  }
  arena.close(values_);
  column_space_.resize(columns_ - column_space_.data());
  const std::uint32_t* columns = arena.keep(column_space_);
  return {lower.count(), panels_, values, values_, columns, columns + column_space_.size()};
}

void TriangleBuilder::find_nodes() {
  const LowerRows& lower = *lower_;
  nodes_.resize(lower.count());
  level_.resize(lower.count());
  std::size_t found = 0;
  for (std::uint32_t first = 0; first < lower.count();) {
    std::span<const std::uint32_t> columns = columns_before(lower, first, first);
    Node node{first, 1, static_cast<std::uint32_t>(columns.size()), 0};
    if (node.width >= kLeastNodeWidth && first + 1 < lower.count() &&
        columns_before(lower, first + 1, first).size() >= kLeastNodeWidth) {
      node = grow_node(first);
      columns = pattern_;
    }
    for (const std::uint32_t column : columns)
      node.level = std::max(node.level, level_[column] + 1);
    for (std::uint32_t row = 0; row < node.rows; ++row) level_[first++] = node.level;
    nodes_[found++] = node;
  }
  nodes_.resize(found);
}

// Takes in the next row while that adds little padding. Leaves the node's columns in pattern_.
TriangleBuilder::Node TriangleBuilder::grow_node(std::uint32_t first) {
  const auto own = columns_before(*lower_, first, first);
  pattern_.assign(own.begin(), own.end());
  std::size_t entries = own.size();
  std::uint32_t rows = 1;
  for (; rows < kLargestNode && first + rows < lower_->count(); ++rows) {
    const auto more = columns_before(*lower_, first + rows, first);
    entries += more.size();
    const bool same = std::ranges::equal(pattern_, more);
    if (!same) {
      merged_.resize(pattern_.size() + more.size());
      merged_.erase(std::ranges::set_union(pattern_, more, merged_.begin()).out, merged_.end());
    }
    const std::size_t width = same ? pattern_.size() : merged_.size();
    if (width * (rows + 1) * 5 > entries * 6 || width * 4 > pattern_.size() * 5) break;
    if (!same) pattern_.swap(merged_);
  }
  return {first, rows, static_cast<std::uint32_t>(pattern_.size()), 0};
}

void TriangleBuilder::sort_by_level() {
  level_ends_.assign(std::ranges::max(level_) + 1, 0);
  for (const Node& node : nodes_) ++level_ends_[node.level];
  std::size_t start = 0;
  for (std::size_t& next : level_ends_) start += std::exchange(next, start);
  sorted_.resize(nodes_.size());
  for (const Node& node : nodes_) sorted_[level_ends_[node.level]++] = node;
}

void TriangleBuilder::add_level(Node* begin, Node* end) {
  // A regular level keeps its order, in which neighbouring rows have neighbouring columns.
  const auto shape = [](const Node& node) { return std::pair(node.rows, node.width); };
  std::size_t changes = 0;
  for (const Node* node = begin + 1; node < end; ++node)
    changes += shape(*node) != shape(node[-1]) ? 1 : 0;
  if (changes > 2 + static_cast<std::size_t>(end - begin) / 6) {
    std::ranges::sort(begin, end, {},
                      [&](const Node& node) { return std::pair(shape(node), node.first); });
  }
  bool may_join = false;  // The slices of a panel must be of one level.
  while (begin != end) {
    may_join =
        lanes_ > 1 && static_cast<std::size_t>(end - begin) >= lanes_ && add_slice(begin, may_join);
    if (!may_join) add_node(*begin);
    begin += may_join ? lanes_ : 1;
  }
}

bool TriangleBuilder::add_slice(const Node* nodes, bool may_join) {
  std::uint32_t longest = 0;
  std::size_t entries = 0;
  for (const Node& node : std::span(nodes, lanes_)) {
    if (node.rows > 1) return false;
    longest = std::max(longest, node.width);
    entries += node.width;
  }
  if (longest * lanes_ > entries * 3 / 2 + lanes_) return false;
  const std::uint32_t* first_band = columns_;
  Panel panel{longest, 1, static_cast<std::uint8_t>(lanes_), Panel::Kind::indexed};
  if (fill_banded(nodes, longest)) {
    panel.kind = Panel::Kind::banded;
    panel.width = static_cast<std::uint32_t>(columns_ - first_band);
  } else {
    fill_indexed(nodes, longest);
  }
  add_panel(panel, nodes, lanes_, may_join);
  return true;
}

bool TriangleBuilder::fill_banded(const Node* nodes, std::uint32_t longest) {
  constexpr std::size_t kMostBands = 48;
  std::array<std::uint32_t, kMostBands> bands;
  const std::size_t allowed = std::min<std::size_t>(kMostBands, longest + (longest + 1) / 2);
  double* const values = values_;
  std::size_t found = 0;
  for (std::uint32_t lane = 0; lane < lanes_; ++lane) {
    const std::size_t first = lower_->starts[nodes[lane].first];
    for (std::size_t k = 0; k < nodes[lane].width; ++k) {
      const std::uint32_t column = position_[lower_->columns[first + k]];
      std::size_t band = k;
      if (band >= found || bands[band] != column - lane) {
        band = std::find(bands.begin(), bands.begin() + found, column - lane) - bands.begin();
      }
      if (band == found) {
        if (found == allowed || column < lane) return false;
        bands[found++] = column - lane;
        std::fill_n(values + band * lanes_, lanes_, 0.0);
      }
      values[band * lanes_ + lane] = lower_->values[nodes[lane].first][k];
    }
  }
  values_ += found * lanes_;
  columns_ = std::copy_n(bands.begin(), found, columns_);
  return true;
}

void TriangleBuilder::fill_indexed(const Node* nodes, std::uint32_t width) {
  for (std::uint32_t lane = 0; lane < lanes_; ++lane) {
    const std::size_t first = lower_->starts[nodes[lane].first];
    for (std::size_t slot = 0; slot < width; ++slot) {
      const bool padding = slot >= nodes[lane].width;
      values_[slot * lanes_ + lane] = padding ? 0 : lower_->values[nodes[lane].first][slot];
      columns_[slot * lanes_ + lane] =
          padding ? placed_ + lane : position_[lower_->columns[first + slot]];
    }
  }
  values_ += width * lanes_;
  columns_ += width * lanes_;
}

void TriangleBuilder::add_node(const Node& node) {
  const Panel panel{node.width, 1, static_cast<std::uint8_t>(node.rows), Panel::Kind::node};
  std::span<const std::uint32_t> columns = columns_before(*lower_, node.first, node.first);
  if (columns.size() < node.width) {
    grow_node(node.first);
    columns = pattern_;
  }
  for (const std::uint32_t column : columns) *columns_++ = position_[column];

  double* const values = std::exchange(values_, values_ + panel.values_each());
  if (node.rows > 1) std::fill(values, values_, 0.0);
  for (std::uint32_t row = 0; row < node.rows; ++row) {
    const auto own = columns_before(*lower_, node.first + row, node.first);
    const std::size_t first = lower_->starts[node.first + row];
    const double* given = lower_->values[node.first + row];
    for (std::size_t k = 0, slot = 0; k < own.size(); ++k, ++slot) {
      while (own.size() < node.width && columns[slot] != own[k]) ++slot;
      values[slot * node.rows + row] = given[k];
    }
    double* own_triangle = values + std::size_t{node.width} * node.rows + row * (row - 1) / 2;
    for (std::size_t k = first + own.size(); k < lower_->starts[node.first + row + 1]; ++k) {
      own_triangle[lower_->columns[k] - node.first] = given[k - first];
    }
  }
  add_panel(panel, &node, 1, true);
}

void TriangleBuilder::add_panel(Panel panel, const Node* nodes, std::size_t count, bool may_join) {
  for (const Node& node : std::span(nodes, count)) {
    for (std::uint32_t row = 0; row < node.rows; ++row) position_[node.first + row] = placed_++;
  }
  Panel* last = panels_.empty() ? nullptr : &panels_.back();
  if (may_join && last != nullptr && last->kind == panel.kind && last->rows == panel.rows &&
      last->width == panel.width && last->count < kLongestPanel) {
    ++last->count;
  } else {
    panels_.push_back(panel);
  }
}

}  // namespace asor
