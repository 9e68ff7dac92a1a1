// Groups a level's rows into aggregates, each of which gets a coarse unknown for each mode.
#pragma once

#include "amg/coarse_blocks.hpp"
#include "amg/strength.hpp"

namespace asor {

struct Aggregates {
  static constexpr Local kNone = UINT32_MAX;

  Numbering numbering;  ///< In the blocks of the next level.
  Array<Local> of;      ///< For each row and ghost.
  CoarseBlocks blocks;
};

/// A block of the next level gets about `block_rows` rows. Collective.
Aggregates aggregate(const FineLevel& level, const Strength& strength, std::int64_t block_rows);

}  // namespace asor
