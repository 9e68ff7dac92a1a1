// Finds the connected parts of a graph that is spread over the ranks. Each rank finds the *pieces*
// that hang together among its own vertices, and the pieces of a part then learn from each other.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include "parallel/ghosts.hpp"

namespace asor {

/// Sets of numbers, each of which has the least for its root. A parent comes before its child.
struct Forest {
  explicit Forest(std::size_t size);

  std::int64_t root(std::int64_t at) {
    while (parent[at] != at) at = parent[at] = parent[parent[at]];
    return at;
  }
  void unite(std::int64_t one, std::int64_t other) {
    const auto [first, last] = std::minmax({root(one), root(other)});
    parent[last] = first;
  }

  Array<std::int64_t> parent;
};

/// What is known so far of the part that a piece belongs to.
struct PartFacts {
  std::int64_t first;  ///< Its least vertex.
  std::int64_t flags;  ///< Those that any of its vertices has.
};

/// Returns whether `own` learnt anything.
bool learn(PartFacts& own, const PartFacts& other);

/// Pairs of an own piece and another that it touches, which may repeat.
using Contacts = std::vector<std::pair<Local, Local>>;

/// Completes the facts of this rank's pieces. `find_contacts` gets a numbering in which all pieces
/// are listed rank by rank. Collective.
void join_pieces(const Team& team, Array<PartFacts>& known,
                 const std::function<Contacts(Numbering&)>& find_contacts);

}  // namespace asor
