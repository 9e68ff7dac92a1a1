// Predicts the time of an iteration on many ranks from its counts. Nothing overlaps in it.
#pragma once

#include <optional>
#include <vector>

#include "asor/plan.hpp"
#include "study/settings.hpp"

namespace asor::study {

struct Machine {
  /// From --latency, --bandwidth and --speed.
  explicit Machine(const Settings& settings);

  double latency;               ///< Seconds a message.
  double bandwidth;             ///< Bytes a second, for each rank.
  std::optional<double> speed;  ///< Else it is one that is usual for the method.
};

/// In seconds, but for the speed.
struct Prediction {
  [[nodiscard]] double iteration() const { return compute + transfer + latency; }

  double speed;  ///< The non-zeros that a rank takes through an iteration in a second.
  double compute = 0;
  double transfer = 0;
  double latency = 0;
};

/// A method without levels has one load.
Prediction predict(const Machine& machine, const Plan& plan, Method method, bool on_grid,
                   const std::vector<LevelLoad>& loads);

}  // namespace asor::study
