#include "sparse/wavefronts.hpp"

#include <algorithm>
#include <span>
#include <utility>

namespace asor {
namespace {

constexpr std::size_t kLeastNodeWidth = 3;

}  // namespace

inline std::span<const Local> WavefrontBuilder::columns_before(Local row, Local limit) const {
  std::span<const Local> columns = lower_.columns_of(row);
  while (!columns.empty() && columns.back() >= limit) columns = columns.first(columns.size() - 1);
  return columns;
}

void WavefrontBuilder::start(std::size_t rows, std::size_t entries) {
  make_room(lower_.offsets, rows + 1).push_back(0);
  make_room(lower_.columns, entries).resize(entries);
  make_room(lower_values_, rows);
  make_room(diagonal_, rows);
}

Wavefronts WavefrontBuilder::finish() {
  const std::size_t rows = lower_.count();
  position_ = arena_.open<std::uint32_t>(rows);
  arena_.close(position_ + rows);
  placed_ = 0;
  panels_.clear();
  // With all the padding that add_slice() and grow_node() allow.
  const std::size_t most = 2 * (lower_.entries() + rows);
  const double* values = values_ = arena_.open<double>(most);
  make_room(column_space_, most).resize(most);
  columns_ = column_space_.data();

  find_nodes();
  sort_by_wavefront();
  std::size_t begin = 0;
  for (const std::size_t end : wavefront_ends_) {
    add_wavefront(sorted_.data() + begin, sorted_.data() + end);
    begin = end;
  }
  arena_.close(values_);
  column_space_.resize(columns_ - column_space_.data());
  const std::uint32_t* columns = arena_.keep(column_space_);
  auto* const diagonal = arena_.open<double>(rows);
  for (std::size_t row = 0; row < rows; ++row) diagonal[position_[row]] = diagonal_[row];
  arena_.close(diagonal + rows);
  return {rows,   panels_, position_, diagonal,
          values, values_, columns,   columns + column_space_.size()};
}

void WavefrontBuilder::find_nodes() {
  nodes_.resize(lower_.count());
  wavefront_.resize(lower_.count());
  std::size_t found = 0;
  for (std::uint32_t first = 0; first < lower_.count();) {
    std::span<const std::uint32_t> columns = columns_before(first, first);
    Node node{first, 1, static_cast<std::uint32_t>(columns.size()), 0};
    if (node.width >= kLeastNodeWidth && first + 1 < lower_.count() &&
        columns_before(first + 1, first).size() >= kLeastNodeWidth) {
      node = grow_node(first);
      columns = pattern_;
    }
    for (const std::uint32_t column : columns)
      node.wavefront = std::max(node.wavefront, wavefront_[column] + 1);
    for (std::uint32_t row = 0; row < node.rows; ++row) wavefront_[first++] = node.wavefront;
    nodes_[found++] = node;
  }
  nodes_.resize(found);
}

// Takes in the next row while that adds little padding. Leaves the node's columns in pattern_.
WavefrontBuilder::Node WavefrontBuilder::grow_node(std::uint32_t first) {
  const auto own = columns_before(first, first);
  pattern_.assign(own.begin(), own.end());
  std::size_t entries = own.size();
  std::uint32_t rows = 1;
  for (; rows < kLargestNode && first + rows < lower_.count(); ++rows) {
    const auto more = columns_before(first + rows, first);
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

void WavefrontBuilder::sort_by_wavefront() {
  wavefront_ends_.assign(std::ranges::max(wavefront_) + 1, 0);
  for (const Node& node : nodes_) ++wavefront_ends_[node.wavefront];
  std::size_t start = 0;
  for (std::size_t& next : wavefront_ends_) start += std::exchange(next, start);
  sorted_.resize(nodes_.size());
  for (const Node& node : nodes_) sorted_[wavefront_ends_[node.wavefront]++] = node;
}

void WavefrontBuilder::add_wavefront(Node* begin, Node* end) {
  // Like shapes together need less padding, but a regular wavefront is not worth the sort.
  const auto shape = [](const Node& node) { return std::pair(node.rows, node.width); };
  std::size_t changes = 0;
  for (const Node* node = begin + 1; node < end; ++node)
    changes += shape(*node) != shape(node[-1]) ? 1 : 0;
  if (changes > 2 + static_cast<std::size_t>(end - begin) / 6) {
    std::ranges::sort(begin, end, {},
                      [&](const Node& node) { return std::pair(shape(node), node.first); });
  }
  while (begin != end) {
    const bool sliced =
        lanes_ > 1 && static_cast<std::size_t>(end - begin) >= lanes_ && add_slice(begin);
    if (!sliced) add_node(*begin);
    begin += sliced ? lanes_ : 1;
  }
}

bool WavefrontBuilder::add_slice(const Node* nodes) {
  std::uint32_t longest = 0;
  std::size_t entries = 0;
  for (const Node& node : std::span(nodes, lanes_)) {
    if (node.rows > 1) return false;
    longest = std::max(longest, node.width);
    entries += node.width;
  }
  if (longest * lanes_ > entries * 3 / 2 + lanes_) return false;
  for (std::uint32_t lane = 0; lane < lanes_; ++lane) {
    const std::size_t first = lower_.begin(nodes[lane].first);
    for (std::size_t slot = 0; slot < longest; ++slot) {
      const bool padding = slot >= nodes[lane].width;
      values_[slot * lanes_ + lane] = padding ? 0 : lower_values_[nodes[lane].first][slot];
      columns_[slot * lanes_ + lane] =
          padding ? placed_ + lane : position_[lower_.columns[first + slot]];
    }
  }
  values_ += longest * lanes_;
  columns_ += longest * lanes_;
  add_panel({longest, 1, static_cast<std::uint8_t>(lanes_), Panel::Kind::slice}, nodes, lanes_);
  return true;
}

void WavefrontBuilder::add_node(const Node& node) {
  const Panel panel{node.width, 1, static_cast<std::uint8_t>(node.rows), Panel::Kind::node};
  std::span<const std::uint32_t> columns = columns_before(node.first, node.first);
  if (columns.size() < node.width) {
    grow_node(node.first);
    columns = pattern_;
  }
  for (const std::uint32_t column : columns) *columns_++ = position_[column];

  double* const values = std::exchange(values_, values_ + panel.values_each());
  if (node.rows > 1) std::fill(values, values_, 0.0);
  for (std::uint32_t row = 0; row < node.rows; ++row) {
    const auto own = columns_before(node.first + row, node.first);
    const std::size_t first = lower_.begin(node.first + row);
    const double* given = lower_values_[node.first + row];
    for (std::size_t k = 0, slot = 0; k < own.size(); ++k, ++slot) {
      while (own.size() < node.width && columns[slot] != own[k]) ++slot;
      values[slot * node.rows + row] = given[k];
    }
    double* own_triangle = values + std::size_t{node.width} * node.rows + row * (row - 1) / 2;
    for (std::size_t k = first + own.size(); k < lower_.end(node.first + row); ++k) {
      own_triangle[lower_.columns[k] - node.first] = given[k - first];
    }
  }
  add_panel(panel, &node, 1);
}

void WavefrontBuilder::add_panel(Panel panel, const Node* nodes, std::size_t count) {
  for (const Node& node : std::span(nodes, count)) {
    for (std::uint32_t row = 0; row < node.rows; ++row) position_[node.first + row] = placed_++;
  }
  Panel* last = panels_.empty() ? nullptr : &panels_.back();
  if (last != nullptr && last->kind == panel.kind && last->rows == panel.rows &&
      last->width == panel.width && last->count < UINT16_MAX) {
    ++last->count;
  } else {
    panels_.push_back(panel);
  }
}

}  // namespace asor
