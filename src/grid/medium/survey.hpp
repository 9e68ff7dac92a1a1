// Figures of a whole medium. They are the same on any ranks.
#pragma once

#include <string>

#include "grid/medium/parts.hpp"
#include "grid/stencil.hpp"

namespace asor {

struct MediumSurvey {
  Layout layout;  ///< All but the blocks and stages.
  Stencil
      likeness;  ///< With the geometric means of the couplings, and a guess at the slowest mode.
  /// Why geometric levels would converge slowly; empty if there is no sign of that.
  std::string roughness;
  /// By how much the couplings along one axis, against those along another, differ between places.
  double spread_of_shapes;
};

/// `cells` hold the medium, and `uniform` is the grid's stencil for k = 1. Collective.
MediumSurvey survey_medium(const Medium& medium, const Cells& cells, const Parts& parts,
                           const Stencil& uniform);

}  // namespace asor
