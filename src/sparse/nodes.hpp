// Which node of a mesh each unknown belongs to, and which of its components it is. A sample of the
// rows tells that, since a solid's rigid motions take no force.
#pragma once

#include "sparse/csr_view.hpp"

namespace asor {

/// Some of this rank's rows, picked in a way that does not depend on the ranks.
struct RowSample {
  RowSample() = default;
  explicit RowSample(const CsrView& all);

  GlobalCsr rows;  ///< Each starts with its diagonal entry.
};

/// The unknowns of a node follow each other, or else all nodes' first unknowns come first.
struct Nodes {
  [[nodiscard]] std::int64_t node_of(std::int64_t row) const {
    return by_component ? row % count : row / size;
  }
  [[nodiscard]] int component_of(std::int64_t row) const {
    return static_cast<int>(by_component ? row / count : row % size);
  }
  [[nodiscard]] int rows_together() const { return by_component ? 1 : size; }

  std::int64_t count = 0;
  int size = 1;
  bool by_component = false;
};

/// Of size 2, 3 or 6 if the sample shows such nodes, and else 1. Collective.
Nodes find_nodes(const Team& team, const RowSample& sample, std::int64_t unknowns);

using Point = std::array<double, 3>;

/// What a node's component at `point` does in each rigid motion: the shifts along x, y and z, and
/// the turns about them. The components after the third are rotations.
std::array<double, 6> rigid_motions(const Point& point, int component);

/// How well a sample bears out the components and the points that its entries' columns are given.
struct Fit {
  /// `extent` is the length of the mesh's diagonal. Collective.
  Fit(const Team& team, const RowSample& sample, const std::vector<int>& components,
      const std::vector<Point>& points, double extent);

  [[nodiscard]] bool is_better_than(const Fit& other) const {
    return std::pair(free, -far) > std::pair(other.free, -other.far);
  }
  /// Rows beside a held unknown that was removed may look free, and yet resist a turn.
  [[nodiscard]] bool holds(std::int64_t unknowns, bool lacks_held_unknowns) const;

  std::int64_t rows = 0;
  std::int64_t free = 0;      ///< Rows on which a shift takes no force.
  std::int64_t strained = 0;  ///< Those of them on which some linear field does,
  std::int64_t turned = 0;    ///< and those on which a turn does.
  std::int64_t far = 0;       ///< Rows that are coupled across much of the mesh.
};

}  // namespace asor
