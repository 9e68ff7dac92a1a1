// Breadth-first searches, which give a mesh a coordinate without knowing where its nodes are.
#pragma once

#include <optional>

#include "sparse/cut/line_graph.hpp"

namespace asor {

/// Each of this rank's lines belongs to one group.
struct Groups {
  int count;
  std::vector<int> of;
};

/// Coupled lines of one group differ in depth by at most 1, if the last depth is next to the first.
struct Depths {
  std::vector<int> of;
  std::vector<std::int64_t> in_group;  ///< How many depths each has.
};

/// Each line's distance from one end of its group, along paths within the group. Parts that no
/// such path reaches start at depths of their own. Gives nothing if the paths are very long.
/// Collective, and the same on any ranks.
std::optional<Depths> find_depths(const LineGraph& graph, const Groups& groups);

}  // namespace asor
