// The plan of a grid's geometric levels: their cells, and which rank holds what. It allocates
// nothing that grows with the grid, and no arithmetic depends on the ranks.
//
// Cells are joined in pairs along an axis, and an odd last one stays single. Red and black cannot
// alternate round a periodic axis of odd length. A level therefore gives such an axis one more
// cell, of no width, which splits the face between its ends in two. That changes no flux, and the
// next level joins it to the odd last cell.
#pragma once

#include <optional>

#include "base/numbers.hpp"
#include "grid/levels/decomposition.hpp"
#include "grid/levels/frame.hpp"
#include "grid/medium/geometry.hpp"
#include "grid/stencil.hpp"

namespace asor {

/// A rank repeats its neighbours' work this far into their boxes, so that the four half sweeps and
/// the residual of a level need one exchange.
constexpr std::int64_t kOverlap = 5;
/// The half lines of a Frame are multiples of a register of doubles, or for the floats of a uniform
/// level of twice that. A medium's kernels wait for memory, so it would only add padding there.
constexpr std::int64_t kVectorLanes = 8;
constexpr std::int64_t kLevelLanes = 16;

/// One axis of one level.
struct LevelAxis {
  /// Without the one of no width.
  [[nodiscard]] std::int64_t real_cells() const { return (finest->cells + stride - 1) / stride; }
  [[nodiscard]] bool wraps() const { return finest->wraps && real_cells() > 1; }
  /// Between the centres on either side of a face, which may be that at either end.
  [[nodiscard]] double distance(std::int64_t face) const;

  const Axis* finest;
  std::array<double, 2> wall_gap;  ///< A wall resists like so much more of the medium.
  std::int64_t stride;             ///< Cells of the grid in one of the level's.
  std::int64_t cells;
};

struct LevelPlan {
  [[nodiscard]] Triple size() const { return {axes[0].cells, axes[1].cells, axes[2].cells}; }
  [[nodiscard]] Wraps wraps() const { return {axes[0].wraps(), axes[1].wraps(), axes[2].wraps()}; }
  [[nodiscard]] LevelSize counts() const;
  /// The faces along each axis. On one that wraps, the last is the first.
  [[nodiscard]] Triple faces() const;
  [[nodiscard]] std::vector<Triple> moves() const {
    return moves_to_images(size(), wraps(), depth + 1);
  }
  /// The boxes on which the ranks sweep or multiply.
  [[nodiscard]] Decomposition swept() const { return owners.grown(depth, wraps()); }
  /// With the cells that hold the couplings across those boxes' high faces.
  [[nodiscard]] Decomposition stored() const { return swept().with_next({1, 1, three_d ? 1 : 0}); }

  std::array<LevelAxis, kAxes> axes;
  bool three_d;
  std::int64_t depth;  ///< Of the neighbours' cells that a rank works on.
  Decomposition owners;
  Decomposition makers;   ///< Where the finer level leaves f.
  Decomposition readers;  ///< Where the finer level needs u.
  HalvedAxes halved{};    ///< By the next level.
};

/// The last level's equations, each times a weight that makes them symmetric. One cell of each
/// floating part is tied to 0, which leaves the solution for a balanced load as it is.
struct CoarsestEquations {
  LocalCsr A;
  std::vector<double> weights;
};

/// All but the turn itself is turned. It keeps pointers into the geometry.
struct Hierarchy {
  /// What lies below the finest level.
  enum class Below { grids, pieces };

  /// In a medium, `given` has the mean couplings, and `diagonal` is the range of A's diagonal. A
  /// uniform grid has none.
  Hierarchy(const Geometry& geometry, const Stencil& given, std::optional<Range> diagonal,
            std::int64_t block_rows, int ranks, Below below = Below::grids);

  /// For b and x, with one layer of the neighbours' cells.
  [[nodiscard]] Frame vector_frame(int rank) const;
  [[nodiscard]] std::vector<Frame> level_frames(int rank) const;
  /// The boxes on which a level needs u before its sweeps on the way up.
  [[nodiscard]] Decomposition corrected(const LevelPlan& level) const {
    return level.owners.grown(is_uniform ? kOverlap : kOverlap - 1, level.wraps());
  }
  /// What a rank allocates for a level, with CG's vectors on the finest.
  [[nodiscard]] std::int64_t bytes_on(int rank, std::size_t level) const;
  /// Of all levels, on the busiest rank.
  [[nodiscard]] std::int64_t bytes() const;
  [[nodiscard]] std::size_t real_bytes() const {
    return in_floats ? sizeof(float) : sizeof(double);
  }

  bool is_uniform;
  bool is_split;  ///< It has one level, and split.hpp has what follows.
  bool in_floats;
  Turn turn;
  Stencil stencil;
  double unit;     ///< The levels hold A divided by this power of two,
  double weakest;  ///< and no coupling is less than this.
  /// No rank's box ends inside a tile of this size. If it is split, each gives a block of pieces.
  Triple tile;
  std::int64_t block_rows;
  std::int64_t useful_ranks;
  LevelPlan grid;                 ///< For A itself.
  std::vector<LevelPlan> levels;  ///< The finest first.
};

}  // namespace asor
