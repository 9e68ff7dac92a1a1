// A level's equations where they differ from cell to cell: a cell's is hold u + the sum of
// coupling (u - u') over its neighbours. One that is not an unknown has zeros.
#pragma once

#include "grid/levels/hierarchy.hpp"
#include "grid/medium/cells.hpp"

namespace asor {

/// Until close_walls(), a wall's conductance is the coupling across its face.
template <class Real>
struct Conductances {
  /// All zero.
  Conductances(const LevelPlan& plan, const Frame& frame);

  /// Of the rank's own cells, which those of `cells` must be.
  void take(const Cells& cells, const Turn& turn);
  /// From the finer level's, times `factor`. Talks to neighbouring ranks only.
  template <class Finer>
  void coarsen(const Team& team, const Conductances<Finer>& fine, double factor);
  /// Moves the walls' conductances into `hold`.
  void close_walls();

  /// Of a level that this rank holds whole, once its walls are closed.
  [[nodiscard]] CoarsestEquations equations() const;

  const LevelPlan& plan;
  Frame frame;
  std::array<Array<Real>, kAxes> lower;  ///< Across each cell's low faces. None along z in 2D.
  Array<Real> hold;
};

}  // namespace asor
