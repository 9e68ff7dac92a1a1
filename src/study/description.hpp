// Describes a problem, and a run on it, without solving.
#pragma once

#include <optional>
#include <string>

#include "study/model.hpp"
#include "study/study.hpp"

namespace asor::study {

/// What `info` is asked.
struct Inquiry {
  explicit Inquiry(const Settings& settings);

  Method method;
  std::optional<int> ranks;
  Machine machine;
};

struct Description {
  const Study& study;
  Inquiry inquiry;
  Plan plan;
  double read_seconds;
  Method method = Method::automatic;  ///< The one that the loads are for.
  std::vector<LevelLoad> loads{};     ///< Of its levels. A method without levels has one.
};

/// Collective.
Description describe(Study& study, const Inquiry& inquiry, double read_seconds);

std::string for_people(const Description& about);
std::string as_json(const Description& about);

}  // namespace asor::study
