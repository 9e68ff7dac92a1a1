// Runs in several legs, to be compared with unbroken ones.
#pragma once

#include <optional>

#include "support/problems.hpp"

namespace test {

bool same_history(const asor::History& a, const asor::History& b);
/// Of two runs that gave x and y: the ending, the history, the fluxes and the solution.
bool same_run(const asor::Result& a, const Values& x, const asor::Result& b, const Values& y);

/// Goes on from a whole State, if there is one, until it is stopped at an iteration or ends.
asor::Result run_leg(Spread& spread, const Values& b, const asor::Options& options,
                     std::int64_t stop_at, std::optional<asor::State>& state, Values& x);

}  // namespace test
