// Describes a run on some number of ranks, without making it.
#pragma once

#include "amg/algebraic.hpp"
#include "asor/plan.hpp"
#include "grid/levels/split.hpp"
#include "parallel/schedule.hpp"

namespace asor {

Plan plan_grid(const Grid& grid, const Setup& setup, int ranks);
/// Collective.
Plan plan_matrix(const Team& team, const Matrix& matrix, const Setup& setup, int ranks);

/// For the methods that sweep block by block. An SOR method holds `sweep_vectors` vectors.
Plan plan_sweeps(const BlockGraph& graph, const Schedule& schedule, Layout layout,
                 int sweep_vectors);

LevelLoad plan_factor(const Elimination& plan, int ranks);

/// On the ranks that the hierarchy was made for.
std::vector<LevelLoad> plan_geometric_levels(const Hierarchy& hierarchy, int ranks);

/// With the finest level's blocks, all of whose links must be known, shared out so. Collective.
std::vector<LevelLoad> plan_algebraic_levels(const Team& team, const AlgebraicMultigrid& levels,
                                             const BlockGraph& finest, const Schedule& schedule);

/// `hierarchy` is for so many ranks. Collective.
std::vector<LevelLoad> plan_split_levels(const Team& team, const Hierarchy& hierarchy,
                                         const SplitLevels& split, int ranks);

}  // namespace asor
