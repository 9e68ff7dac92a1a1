// Describes a schedule without running it.
#pragma once

#include "asor/plan.hpp"
#include "parallel/schedule.hpp"

namespace asor {

/// Fills in the blocks, the stages and how many ranks they keep busy.
void describe_stages(const BlockGraph& graph, const Schedule& schedule, Layout& layout);

/// `sweep_vectors` is how many vectors an SOR method holds.
Plan plan_ranks(const BlockGraph& graph, Layout layout, Ordering ordering, int ranks,
                int sweep_vectors);

}  // namespace asor
