// Which couplings are strong: those along which the error that a sweep leaves is smooth.
#pragma once

#include <cmath>

#include "amg/fine_level.hpp"

namespace asor {

/// j is strong for i if -a_ij reaches the bar of i.
struct Strength {
  static constexpr double kAll = -HUGE_VAL;
  /// A sweep alone deals with such a row, so it needs no coarse unknown.
  static constexpr double kNone = HUGE_VAL;

  /// With modes, all of a row's couplings are strong. Collective.
  explicit Strength(const FineLevel& level);

  Array<double> bars;  ///< Of this rank's rows.
};

}  // namespace asor
