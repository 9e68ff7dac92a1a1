// What users read off a grid's solution. Vectors hold the rank's box. All of it is collective.
#pragma once

#include "asor/result.hpp"
#include "grid/medium/boundary.hpp"
#include "grid/medium/parts.hpp"

namespace asor {

/// Sets a result's fluxes and effective coefficient.
void read_off(const Boundary& boundary, const Parts& parts, std::span<const double> f,
              std::span<const double> u, Result& result);

enum class Derivative { gradient, flux };

/// The mean of those on a cell's two faces, along each axis.
void differentiate(const Boundary& boundary, Derivative kind, std::span<const double> u,
                   std::span<double> vectors);

}  // namespace asor
