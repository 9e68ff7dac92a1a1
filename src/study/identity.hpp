// What must not change for a run to go on from a checkpoint, by the name that a refusal gives it.
#pragma once

#include <map>
#include <string>

#include "study/study.hpp"

namespace asor::study {

using Identity = std::map<std::string, std::string>;

/// The keys that need a solver.
inline const std::string kMatrixKey = "matrix";
inline const std::string kMethodKey = "--method";
/// Only amg-cg has a use for it, so a checkpoint from before that method fits any.
inline const std::string kModesKey = "near-null space";

/// Whether a key belongs to A or b, and not to the way of solving them.
bool describes_problem(const std::string& key);

/// All but those that need a solver. Collective.
Identity identity_of(const Study& study, const LoadCases& loads, const Settings& settings,
                     const Options& options);

/// The plainest difference in the keys of `now`, in words; empty if there is none. An option that
/// `then` lacks did not exist when it was saved, and so had its default.
std::string difference(const Identity& then, const Identity& now, bool on_grid);

}  // namespace asor::study
