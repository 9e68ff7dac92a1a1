#pragma once

#include <string>

#include "asor/result.hpp"

namespace asor {

struct Circumstances {
  bool residual_is_met;
  bool error_is_to_blame;  ///< For a stagnation.
  bool on_grid;
  std::string cause;  ///< Of a failure, if it is known.
};

/// What happened and, after a failure, what to try.
std::string explain(const Result& result, const Circumstances& circumstances);

}  // namespace asor
