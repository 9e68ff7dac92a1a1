// Why a matrix is not symmetric. Averaging it is the remedy for one cause alone.
#pragma once

#include <string>

#include "sparse/pairs.hpp"

namespace asor {

struct Diagnosis {
  bool is_rounding;
  std::string advice;  ///< The likely cause, and what to do about it.
};

/// Collective. The answer does not depend on the ranks.
Diagnosis diagnose_asymmetry(const Team& team, const Rows& rows, const Diagonal& diagonal,
                             const Pair& worst);

}  // namespace asor
