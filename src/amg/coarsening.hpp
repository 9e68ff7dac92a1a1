// One step of smoothed aggregation.
#pragma once

#include <optional>

#include "amg/coarse_blocks.hpp"
#include "amg/products.hpp"

namespace asor {

struct Coarsening {
  Numbering aggregates;  ///< The columns of P. Each has P.width coarse unknowns.
  LocalRows P;           ///< With the other ranks' rows that of_P needs.
  Columns of_P;
  CoarseRows coarse;
  Modes modes;
  CoarseBlocks blocks;
};

/// Gives nothing, and keeps the level as it is, if the next would hardly be smaller. Else it uses
/// up the level's matrix. A block of the next level gets about `block_rows` rows. Collective.
std::optional<Coarsening> coarsen(FineLevel& level, std::int64_t block_rows);

}  // namespace asor
