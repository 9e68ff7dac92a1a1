// Describes a problem, and a run on it, without solving.
#pragma once

#include <optional>
#include <string>

#include "study/study.hpp"

namespace asor::study {

struct Description {
  const Study& study;
  Plan plan;
  bool with_ranks;  ///< Whether the plan's number of ranks was asked for.
  double read_seconds;
  std::vector<LevelSize> algebraic_levels{};  ///< If they were built.
};

/// Builds the levels of amg-cg if that is the method, or else if `auto` could soon have them.
/// Collective.
Description describe(Study& study, Method method, std::optional<int> ranks, double read_seconds);

std::string for_people(const Description& about);
std::string as_json(const Description& about);

}  // namespace asor::study
