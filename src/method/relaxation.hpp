#pragma once

#include <memory>
#include <optional>

#include "asor/solver.hpp"
#include "method/splitting.hpp"

namespace asor {

/// Sweeps with a fixed omega. `from_zero` promises that x is zero.
class Relaxer {
 public:
  /// Local: takes all the memory that run() needs.
  Relaxer(SplitOperator& A, const Vector& b, Vector& x, const Relaxation& relaxation);

  /// Talks to neighbouring ranks only.
  void run();

 private:
  /// x += E'^-1 r for a backward sweep, and x += M^-1 r with the M of SSOR for a symmetric one.
  void correct(bool x_is_zero);

  SplitOperator& A_;
  const Vector& b_;
  Vector& x_;
  Relaxation relaxation_;
  std::unique_ptr<Sweeper> sweeper_;
  std::optional<WorkVector> change_;
};

}  // namespace asor
