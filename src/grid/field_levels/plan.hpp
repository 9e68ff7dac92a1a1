// The plan of the geometric levels of a grid with a medium: their cells, and which rank holds what.
//
// Red and black cannot alternate round a periodic axis of odd length. A level therefore gives such
// an axis one more cell, of no width, which splits the face between its ends in two. That changes
// no flux, and the next level joins it to the odd last cell.
#pragma once

#include <vector>

#include "asor/plan.hpp"
#include "grid/levels/recipe.hpp"
#include "grid/medium/geometry.hpp"
#include "grid/stencil.hpp"

namespace asor {

/// One axis of one level.
struct FieldAxis {
  /// Without the one of no width.
  [[nodiscard]] std::int64_t real_cells() const { return (finest->cells + stride - 1) / stride; }
  [[nodiscard]] bool wraps() const { return finest->wraps && real_cells() > 1; }
  /// Between the centres on either side of a face, which may be that at either end.
  [[nodiscard]] double distance(std::int64_t face) const;

  const Axis* finest;
  /// A wall resists like so much more of the medium.
  std::array<double, 2> wall_gap;
  std::int64_t stride;  ///< Cells of the grid in one of the level's.
  std::int64_t cells;
};

struct FieldLevelPlan {
  [[nodiscard]] Triple size() const { return {axes[0].cells, axes[1].cells, axes[2].cells}; }
  [[nodiscard]] Wraps wraps() const { return {axes[0].wraps(), axes[1].wraps(), axes[2].wraps()}; }
  /// The faces along each axis. On one that wraps, the last is the first.
  [[nodiscard]] Triple faces() const;
  [[nodiscard]] std::vector<Triple> moves() const {
    return moves_to_images(size(), wraps(), depth + 1);
  }
  /// The boxes on which the ranks sweep or multiply.
  [[nodiscard]] Decomposition swept() const { return owners.grown(depth, wraps()); }
  /// With the cells that hold the couplings across those boxes' high faces.
  [[nodiscard]] Decomposition stored() const { return swept().with_next({1, 1, three_d ? 1 : 0}); }
  [[nodiscard]] Frame frame_of(int rank) const;

  std::array<FieldAxis, kAxes> axes;
  bool three_d;
  std::int64_t depth;  ///< Of the neighbours' cells that a rank works on.
  Decomposition owners;
  Decomposition makers;   ///< Where the finer level leaves f.
  Decomposition readers;  ///< Where the finer level needs u.
  HalvedAxes halved{};    ///< By the next level.
};

/// All but the turn itself is turned. It keeps pointers into the geometry.
struct FieldHierarchy {
  /// `likeness` has the mean couplings. `contrast` is that of the diagonal.
  FieldHierarchy(const Geometry& geometry, const Stencil& likeness, double contrast,
                 std::int64_t block_rows, int ranks);

  /// What the busiest rank allocates for a solve.
  [[nodiscard]] std::int64_t bytes() const;
  [[nodiscard]] std::int64_t bytes_on(int rank, std::size_t level) const;
  [[nodiscard]] std::size_t real_bytes() const {
    return in_floats ? sizeof(float) : sizeof(double);
  }
  [[nodiscard]] std::vector<LevelSize> sizes() const;
  /// `ranks` must be those that it was planned for.
  [[nodiscard]] std::vector<LevelLoad> loads(int ranks) const;

  Turn turn;
  std::int64_t useful_ranks;
  bool in_floats;
  FieldLevelPlan grid;                 ///< For A itself.
  std::vector<FieldLevelPlan> levels;  ///< The finest first.
};

}  // namespace asor
