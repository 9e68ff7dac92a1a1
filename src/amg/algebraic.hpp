// Algebraic multigrid by smoothed aggregation, on any operator that can give its rows.
#pragma once

#include <memory>

#include "amg/fine_level.hpp"
#include "asor/plan.hpp"
#include "multigrid/multigrid.hpp"
#include "parallel/simd.hpp"

namespace asor {

class AlgebraicMultigrid : public Multigrid {
 public:
  /// With the finest level's blocks, all of whose links must be known, shared out so. Collective.
  [[nodiscard]] virtual std::vector<LevelLoad> loads(const BlockGraph& finest,
                                                     const Schedule& schedule) const = 0;
};

/// On the vectors of `A`. `block_rows` is that of Setup. Collective.
std::unique_ptr<AlgebraicMultigrid> algebraic_multigrid(const Team& team, BlockOperator& A,
                                                        Modes modes, std::int64_t block_rows,
                                                        Simd simd);

}  // namespace asor
