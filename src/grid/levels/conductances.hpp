// A level's equations where they differ from cell to cell: a cell's is hold u + the sum of
// coupling (u - u') over its neighbours. One that is not an unknown has zeros.
#pragma once

#include "grid/levels/compact.hpp"
#include "grid/levels/hierarchy.hpp"
#include "grid/medium/cells.hpp"

namespace asor {

/// Until close_walls(), a wall's conductance is the coupling across its face.
template <class Real>
struct Conductances {
  /// All zero.
  Conductances(const LevelPlan& plan, const Frame& frame);
  Conductances(const LevelPlan& plan, const Frame& frame, Compact<Real> compact)
      : plan(plan), frame(frame), compact(std::move(compact)) {}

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
  Compact<Real> compact{};  ///< Unless it is empty, it takes the place of those.
};

// In compact.cpp.

/// A and the only level of a split hierarchy, with closed walls, as compact as they can be.
template <class Real>
struct SplitEquations {
  /// The cells must be those of the rank's box. Collective.
  SplitEquations(const Cells& cells, const Hierarchy& hierarchy);

  std::optional<Conductances<double>> A;
  std::optional<Conductances<Real>> level;
};

}  // namespace asor
