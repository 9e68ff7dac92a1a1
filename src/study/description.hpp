// Describes a problem, and a run on it, without solving.
#pragma once

#include <string>

#include "study/study.hpp"

namespace asor::study {

struct Description {
  const Study& study;
  Plan plan;
  bool with_ranks;  ///< Whether the plan's number of ranks was asked for.
  double read_seconds;
};

std::string for_people(const Description& about);
std::string as_json(const Description& about);

}  // namespace asor::study
