// Brings each block's rows to the rank that owns it, with places for columns.
#pragma once

#include <deque>

#include "parallel/schedule.hpp"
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

struct BlockRows {
  /// Collective. Rows that need not move or change are not copied, so `rows` must outlive this.
  BlockRows(const Team& team, const Rows& rows, const Partition& partition,
            const Schedule& schedule);

  std::vector<Piece> pieces;                ///< In ascending order of place.
  std::vector<std::vector<RowRange>> sent;  ///< For each rank, in ascending order of place.

 private:
  std::deque<Rows> received_;
};

}  // namespace asor
