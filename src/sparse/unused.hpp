// Unknowns that no element uses, and whose row and column are zero.
#pragma once

#include "sparse/survey.hpp"

namespace asor {

/// Gives each the equation d x = 0, with a d from the rest of the diagonal, and returns this
/// rank's. Refuses any other row without a diagonal entry. Collective.
std::vector<std::size_t> pin_unused_unknowns(const Team& team, Rows& rows);

}  // namespace asor
