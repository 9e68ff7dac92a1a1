// The pattern of a sparse factor, found before any of its numbers.
//
// Rows and columns are numbered by their step of elimination, their *pivot*. Consecutive columns
// with nearly the same rows form a *front*, which is stored as a dense matrix. The fronts form a
// tree, in which each hands its parent an *update*: a dense matrix on the rows below its own.
#pragma once

#include <cmath>

#include "parallel/index_map.hpp"

namespace asor {

/// Fronts are stored in *panels* of this many rows, each by columns. The rows below the pivots
/// start a new panel.
constexpr std::size_t kPanel = 8;

struct Front {
  [[nodiscard]] std::size_t pivot_panels() const { return (columns + kPanel - 1) / kPanel; }
  [[nodiscard]] std::size_t update_panels() const { return (below + kPanel - 1) / kPanel; }
  [[nodiscard]] std::size_t panels() const { return pivot_panels() + update_panels(); }

  /// Where a panel of a lower triangle starts.
  static std::size_t in_triangle(std::size_t panel) {
    return kPanel * kPanel * panel * (panel + 1) / 2;
  }
  /// The same in this front's columns of L.
  [[nodiscard]] std::size_t start_of(std::size_t panel) const {
    const std::size_t last = pivot_panels() - 1;
    return panel < last ? in_triangle(panel)
                        : in_triangle(last) + kPanel * columns * (panel - last);
  }
  [[nodiscard]] std::size_t stored() const { return start_of(panels()); }
  [[nodiscard]] std::size_t update_size() const { return in_triangle(update_panels()); }
  [[nodiscard]] double flops() const;

  int first = 0;  ///< Its first pivot.
  int columns = 0;
  int below = 0;
  int parent = -1;
  std::size_t rows = 0;  ///< Where those below start, in the arrays of Elimination.
};

/// The same on every rank, and on any number of them.
struct Elimination {
  /// Of a symmetric matrix, with `labels` as for NodeGraph. Rank 0 does the work. If a quick
  /// order promises over `most_flops`, it may stop there, with no fronts. Collective.
  Elimination(const Team& team, const IndexMap& map, const LocalCsr& A, Array<int> labels = {},
              double most_flops = HUGE_VAL);

  std::vector<int> pivot_of;   ///< For each global index.
  std::vector<Front> fronts;   ///< Children come before their parents, subtree by subtree.
  std::vector<int> rows;       ///< Below each front's pivots, ascending.
  std::vector<int> in_parent;  ///< Where each of those lies among the parent's panels' rows.
  double entries = 0;          ///< That L stores.
  double flops = 0;
};

/// How many of the ranks take part. A small factor is not worth the messages.
int ranks_for_factor(double entries, int ranks);

/// Who eliminates each front, and when. Subtrees go to ranks whole, and between the phases their
/// updates travel to the parents.
struct FrontSchedule {
  FrontSchedule(const Elimination& plan, int ranks);

  std::vector<int> owner;
  std::vector<int> phase;
  int phases = 1;
};

}  // namespace asor
