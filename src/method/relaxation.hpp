#pragma once

#include "asor/solver.hpp"
#include "method/stopping.hpp"

namespace asor {

/// Sweeps with a fixed omega, and no reduction at all. `from_zero` promises that x is zero.
void relax(const System& system, const Relaxation& relaxation);

}  // namespace asor
