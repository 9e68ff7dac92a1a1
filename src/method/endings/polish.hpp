// Last touches to x, after the loop has ended. Both are collective.
#pragma once

#include "method/course.hpp"
#include "method/splitting.hpp"

namespace asor {

/// At the floor of rounding, CG and over-relaxation leave more noise in x than doubles must have.
/// Sweeps by Gauss-Seidel while that helps, and keeps the best x.
void polish(Course& course, SplitOperator& A);

/// CG leaves the residual orthogonal to x, so the flow between two terminals has an error of second
/// order, but only if one of them is at zero. With an offset in x, the residual must also sum to
/// zero. This makes both hold, unless that moves x by more than its `error`.
void conserve(Course& course, const Vector& ones, double error);

}  // namespace asor
