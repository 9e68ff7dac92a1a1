// Smooths the tentative interpolation by one damped Jacobi step: P = (I - omega D^-1 A) T.
#pragma once

#include "amg/aggregates.hpp"

namespace asor {

/// For the constant vector, along the strong couplings only. Local.
LocalRows smooth_constants(const FineLevel& level, const Strength& strength,
                           const Aggregates& aggregates);

/// T must have the ghosts' rows. Collective.
LocalRows smooth_modes(const FineLevel& level, const LocalRows& T, Local aggregates);

}  // namespace asor
