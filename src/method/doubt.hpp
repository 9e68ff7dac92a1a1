#pragma once

#include <functional>
#include <optional>

#include "base/memory.hpp"

namespace asor {

/// How far a converged x may be from the solution, in the caller's units and distribution.
struct Doubt {
  double tolerance;  ///< To which what is read off x should be right, relative to its size.
  double residual;   ///< The norm of b - A x.
  /// The rest is known only if the error was checked: its greatest, and an estimate of each entry.
  std::optional<double> error{};
  std::function<Array<double>()> errors{};
};

}  // namespace asor
