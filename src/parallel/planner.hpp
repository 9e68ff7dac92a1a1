// Describes a schedule without running it.
#pragma once

#include "asor/plan.hpp"
#include "parallel/schedule.hpp"

namespace asor {

/// Fills in the blocks, the stages and how many ranks they keep busy.
void describe_stages(const BlockGraph& graph, const Schedule& schedule, Layout& layout);

void check_ranks(int ranks);

/// `sweep_vectors` is how many vectors an SOR method holds.
Plan plan_ranks(const BlockGraph& graph, const Schedule& schedule, Layout layout,
                int sweep_vectors);

}  // namespace asor
