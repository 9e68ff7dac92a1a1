// Orders of elimination that keep a factor sparse. They order the graph of *nodes*: sets of
// unknowns that are coupled to the same others, which makes a solid's graph nine times smaller.
#pragma once

#include "parallel/index_map.hpp"

namespace asor {

struct NodeGraph {
  /// Only rank 0 gets it. `labels` names the node of each own row, by a number below the count of
  /// all rows. If no rank has any, rows with the same pattern are a node. Collective.
  NodeGraph(const Team& team, const IndexMap& map, const LocalCsr& A, Array<int> labels);

  [[nodiscard]] int size() const { return static_cast<int>(weights.size()); }
  [[nodiscard]] std::span<const int> neighbours(int node) const {
    return {adjacent.data() + offsets[node], adjacent.data() + offsets[node + 1]};
  }

  std::vector<int> node_of;  ///< For each global index.
  std::vector<int> weights;  ///< The unknowns of each node.
  std::vector<int> offsets;
  Array<int> adjacent;  ///< In ascending order for each node.
};

/// Both give the node to take at each step.
std::vector<int> minimum_degree(const NodeGraph& graph);
/// It takes several times as long, and so lets the team's watcher stop it.
std::vector<int> nested_dissection(const Team& team, NodeGraph& graph);

}  // namespace asor
