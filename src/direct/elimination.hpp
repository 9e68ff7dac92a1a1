// The pattern of a sparse factor, found before any of its numbers.
#pragma once

#include <cmath>
#include <vector>

#include "base/csr.hpp"

namespace asor {

/// Rows and columns are numbered by their step of elimination.
struct Elimination {
  /// Of the lower triangle of a symmetric matrix. Stops short once L has over `most_entries`.
  explicit Elimination(const GlobalCsr& rows, double most_entries = HUGE_VAL);

  std::vector<int> order;   ///< The given row of each step.
  GlobalCsr upper;          ///< Of A: each row from its diagonal on, in no order.
  std::vector<int> parent;  ///< The first row of a column of L below the diagonal, or -1.
  std::vector<int> below;   ///< The entries of a column of L below the diagonal.
  double entries = 0;       ///< Of L.
  double products = 0;      ///< That factoring takes.
};

}  // namespace asor
