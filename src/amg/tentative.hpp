// The interpolation before it is smoothed: the modes, cut up by the aggregates.
#pragma once

#include "amg/aggregates.hpp"

namespace asor {

struct Tentative {
  /// Collective.
  Tentative(const FineLevel& level, Aggregates& aggregates);

  /// Of the rows and the ghosts. With modes, its columns are orthonormal, or zero where a mode
  /// depends on the others.
  LocalRows T;
  Modes coarse_modes;  ///< T takes them to the level's.
};

}  // namespace asor
