#pragma once

#include <unordered_map>
#include <utility>

#include "parallel/block_links.hpp"
#include "sparse/block_finder.hpp"
#include "sparse/rows.hpp"

namespace asor {

/// Counts each block's entries, and its rows that couple to each other block.
class BorderCount {
 public:
  explicit BorderCount(const Starts& starts)
      : entries(starts.size() - 1), starts_(starts), last_(entries.size()) {}

  /// `places` are those of the row's columns, in any order.
  void add_row(std::int64_t place, std::span<const double> values, const std::int64_t* places) {
    start_row(place, values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!is_inside(places[k])) add_outside(places[k], values[k]);
    }
  }
  /// The columns are places and ascend, so those outside the block are at the row's two ends.
  template <class Index>
  void add_row(std::int64_t place, const RowView<Index>& row) {
    start_row(place, row.size);
    for (std::size_t k = 0; !is_inside(row.column(k)); ++k)
      add_outside(row.column(k), row.values[k]);
    for (std::size_t k = row.size - 1; !is_inside(row.column(k)); --k)
      add_outside(row.column(k), row.values[k]);
  }

  std::vector<std::int64_t> entries;
  std::vector<BlockLinks::Border> borders;

 private:
  /// The last row that coupled to a block.
  struct Last {
    std::int64_t place = -1;
    int block = -1;
    std::size_t border = 0;
  };

  void start_row(std::int64_t place, std::size_t length) {
    place_ = place;
    if (!is_inside(place)) {
      block_ = block_at_(place);
      first_ = starts_[block_];
      end_ = starts_[block_ + 1];
    }
    entries[block_] += static_cast<std::int64_t>(length);
  }
  [[nodiscard]] bool is_inside(std::int64_t place) const { return place >= first_ && place < end_; }
  void add_outside(std::int64_t column, double value) {
    if (value == 0) return;
    const int other = block_at_(column);
    Last& last = last_[other];
    if (std::exchange(last.place, place_) == place_) return;
    if (std::exchange(last.block, block_) != block_) {
      const auto [known, is_new] =
          border_at_.try_emplace(block_ * std::ssize(last_) + other, borders.size());
      if (is_new) borders.push_back({block_, other, 0, 0});
      last.border = known->second;
    }
    ++borders[last.border].sent;
  }

  const Starts& starts_;
  BlockFinder block_at_{starts_};
  std::vector<Last> last_;
  std::unordered_map<std::int64_t, std::size_t> border_at_;
  std::int64_t place_ = 0;
  int block_ = 0;
  std::int64_t first_ = 0;
  std::int64_t end_ = 0;
};

}  // namespace asor
