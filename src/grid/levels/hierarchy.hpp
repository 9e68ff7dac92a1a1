// The plan of a grid's levels: their equations, and which rank holds what. It allocates nothing
// that grows with the grid, and no arithmetic depends on the ranks.
#pragma once

#include <vector>

#include "asor/plan.hpp"
#include "grid/levels/decomposition.hpp"
#include "grid/levels/frame.hpp"
#include "grid/levels/level_stencil.hpp"
#include "grid/levels/recipe.hpp"

namespace asor {

struct LevelPlan {
  LevelStencil stencil;
  Decomposition owners;
  Decomposition makers;   ///< Where the finer level leaves f.
  Decomposition readers;  ///< Where the finer level needs u.
};

struct Hierarchy {
  Hierarchy(const Stencil& given, std::int64_t block_rows, int ranks);

  /// For each level.
  [[nodiscard]] std::vector<Frame> frames_of(int rank) const;
  /// For b and x, with one layer of the neighbours' cells.
  [[nodiscard]] Frame vector_frame_of(int rank) const;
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
  Stencil stencil;  ///< Turned, like all that follows.
  std::int64_t useful_ranks;
  bool in_floats;
  double unit;                    ///< The levels hold A divided by this power of two.
  std::vector<LevelPlan> levels;  ///< The finest first.
};

}  // namespace asor
