// Algebraic multigrid by smoothed aggregation, on any operator that can give its rows.
#pragma once

#include <memory>

#include "amg/fine_level.hpp"
#include "multigrid/multigrid.hpp"
#include "parallel/simd.hpp"

namespace asor {

/// On the vectors of `A`. `block_rows` is that of Setup. Collective.
std::unique_ptr<Multigrid> algebraic_multigrid(const Team& team, BlockOperator& A, Modes modes,
                                               std::int64_t block_rows, Simd simd);

}  // namespace asor
