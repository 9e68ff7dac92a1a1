// Runs several methods on one load case. All is collective.
#pragma once

#include "study/requests.hpp"
#include "study/study.hpp"

namespace asor::study {

class Comparing {
 public:
  /// Refuses bad options, and an output that it could not write, before anything is read.
  Comparing(const Team& team, const Settings& settings, bool on_grid);

  /// The one that needs the most memory.
  [[nodiscard]] Method hungriest_method() const;

  /// Writes the output too.
  Outcome run(Study& study, const LoadCases& loads, double read_seconds) const;

 private:
  const Settings& settings_;
  std::vector<Contender> contenders_;
};

}  // namespace asor::study
