// At the floor of rounding, CG and over-relaxation leave more noise in x than doubles must have.
#pragma once

#include "method/course.hpp"
#include "method/splitting.hpp"

namespace asor {

/// For a run that has stagnated. Sweeps by Gauss-Seidel while that helps, and keeps the best x.
/// Collective.
void polish(Course& course, SplitOperator& A);

}  // namespace asor
