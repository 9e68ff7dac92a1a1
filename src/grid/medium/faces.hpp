// What passes the faces of each cell, for a given u. Vectors hold the rank's box. All of it is
// collective.
#pragma once

#include "grid/medium/boundary.hpp"

namespace asor {

enum class Derivative { gradient, flux };

/// The mean of those on a cell's two faces, along each axis.
void differentiate(const Boundary& boundary, Derivative kind, std::span<const double> u,
                   std::span<double> vectors);

/// Each unknown's source less all that leaves it: b - A u, but from differences of u.
Array<double> imbalance_of_cells(const Boundary& boundary, std::span<const double> f,
                                 std::span<const double> u);

/// The sum of conductance times (the step in u / drop)^2, over all faces.
double dissipation(const Boundary& boundary, std::span<const double> u, double drop);

}  // namespace asor
