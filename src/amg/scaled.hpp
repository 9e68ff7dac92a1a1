// Finds the near-null vector of a scalar problem whose rows and columns came already scaled.
#pragma once

#include "amg/fine_level.hpp"

namespace asor {

/// Gives none if the constant serves. Collective.
Modes recover_scale(const FineLevel& level);

}  // namespace asor
