// What the solver asks of a hierarchy of levels.
#pragma once

#include <memory>
#include <vector>

#include "asor/result.hpp"
#include "method/cg.hpp"

namespace asor {

class Multigrid {
 public:
  virtual ~Multigrid() = default;

  /// For CG with one cycle as its preconditioner. Local. There may be one at a time.
  virtual std::unique_ptr<CgVectors> cg_vectors(Course& course) = 0;
  /// z = M^-1 r. No entry of r, on any rank, reaches 2^(exponent + 1). Talks to
  /// neighbouring ranks only.
  virtual void precondition(const Vector& r, int exponent, Vector& z) = 0;

  /// Of the smoother.
  [[nodiscard]] virtual Step step() const = 0;
  [[nodiscard]] virtual std::vector<LevelSize> sizes() const = 0;
  /// Whether it has neither a coarser level nor a factor.
  [[nodiscard]] virtual bool only_sweeps() const { return false; }
};

}  // namespace asor
