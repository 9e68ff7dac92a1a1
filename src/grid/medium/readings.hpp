// What users read off a grid's solution.
#pragma once

#include "asor/result.hpp"
#include "grid/medium/boundary.hpp"
#include "grid/medium/parts.hpp"
#include "method/doubt.hpp"

namespace asor {

/// Each holds the rank's box.
struct Solution {
  std::span<const double> f;
  std::span<const double> u;
  std::span<const double> change;  ///< If not empty, digits of u that a double has no room for.
};

/// Sets a result's fluxes and effective coefficient, and its notes on them. Those that `doubt`
/// leaves uncertain are null. Returns how many times smaller the error must be for none to be.
/// Collective.
double read_off(const Boundary& boundary, const Parts& parts, const Solution& solution,
                const std::optional<Doubt>& doubt, Result& result);

}  // namespace asor
