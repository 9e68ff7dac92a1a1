// A matrix's graph, whose vertices are *lines*: short runs of rows in which each mesh node is
// coupled to the one before. A cut that keeps lines whole keeps the bands that the kernels are
// fastest on. The lines and their numbers do not depend on the ranks.
#pragma once

#include <optional>

#include "parallel/index_map.hpp"
#include "sparse/csr_view.hpp"

namespace asor {

/// A rank holds the lines that start in its rows, and counts them from 0.
class LineGraph {
 public:
  /// Collective. A row with more than `long_row` entries leads nowhere, or all would be near it.
  LineGraph(const Team& team, const CsrView& rows, int node_size, std::int64_t longest_line,
            std::size_t long_row);

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] Local size() const { return static_cast<Local>(rows_in_.size()); }
  /// Where each rank's lines start among all.
  [[nodiscard]] const Starts& starts() const { return starts_; }
  [[nodiscard]] std::int64_t first() const { return starts_[team_.rank()]; }
  [[nodiscard]] std::int64_t rows_in(Local line) const { return rows_in_[line]; }

  /// They may repeat. Those from size() on are other ranks' lines.
  [[nodiscard]] std::span<const Local> neighbours(Local line) const {
    return {neighbours_.data() + offsets_[line], neighbours_.data() + offsets_[line + 1]};
  }
  /// Such a line's number among all.
  [[nodiscard]] std::int64_t remote(Local neighbour) const { return remote_[neighbour - size()]; }
  /// Asks the cache for what neighbours() will read: first the one, and later the other.
  void prefetch_offset(Local line) const { __builtin_prefetch(&offsets_[line]); }
  void prefetch_neighbours(Local line) const {
    __builtin_prefetch(neighbours_.data() + offsets_[line]);
  }

  /// Gives each of this rank's rows the value of its line. Collective.
  [[nodiscard]] std::vector<int> by_row(const std::vector<int>& of_lines) const;

 private:
  void number_lines(const CsrView& rows, int node_size, std::int64_t longest_line);
  void find_neighbours(const CsrView& rows, std::size_t long_row);

  const Team& team_;
  Starts starts_;
  Array<std::int64_t> line_of_;  // Each row's, among all.
  Array<Local> rows_in_;
  Array<std::size_t> offsets_;
  Array<Local> neighbours_;
  Array<std::int64_t> remote_;
};

// In depths.cpp.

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
