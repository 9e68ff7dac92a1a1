// Brings each block's rows to the rank that owns it, with places for columns.
#pragma once

#include <deque>
#include <map>

#include "sparse/partition.hpp"

namespace asor {

/// Consecutive places of one block, all from one rank.
struct Piece {
  int block;
  int source;
  std::int64_t first_place;
  std::size_t count;
  const Rows* rows;
  std::size_t first_row;
};

/// A caller's rows `first` to `first + count`.
struct RowRange {
  std::size_t first;
  std::size_t count;
};

class BlockRows {
 public:
  /// Collective. Rows that need not move are not copied yet, so the arguments must outlive this.
  BlockRows(const Team& team, const Rows& rows, const Partition& partition,
            const Schedule& schedule);

  /// The pieces of one of this rank's blocks. Their rows are valid until the next call.
  std::span<const Piece> of(int block);

  /// In ascending order of place.
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  /// This rank's rows in each block that it has some of.
  [[nodiscard]] const std::map<int, std::vector<RowRange>>& shares() const { return shares_; }

 private:
  /// Appends the rows, with their columns as ascending places.
  void copy(const std::vector<RowRange>& runs, RowStore& store) const;

  const Rows& rows_;
  int rank_;
  std::map<int, std::vector<RowRange>> shares_;
  std::optional<Lookup> lookup_;
  std::optional<Lookup::Table<Array<std::int64_t>>> place_of_;  // If the rows are renumbered.
  std::vector<Piece> pieces_;
  Mail<std::int64_t> offsets_;
  Mail<std::int64_t> columns_;
  Mail<double> values_;
  std::deque<Rows> received_;  // Views of those.
  RowStore room_;              // For one block's rows at a time, which so stay in the cache.
  std::optional<Rows> renumbered_;
};

}  // namespace asor
