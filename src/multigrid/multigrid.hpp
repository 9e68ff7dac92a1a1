// Multigrid, as grids and matrices share it.
#pragma once

#include <memory>
#include <ranges>
#include <vector>

#include "asor/result.hpp"
#include "method/cg.hpp"

namespace asor {

// The V-cycle, for grids and matrices alike. Each level holds its own right-hand side f and
// correction u. All members talk to neighbouring ranks only.
class Level {
 public:
  virtual ~Level() = default;

  /// Sweeps from u = 0, and restricts f - A u to the f of the next level.
  virtual void smooth_and_restrict() = 0;
  /// Adds the next level's u, interpolated, and makes the same sweeps in reverse.
  virtual void correct_and_smooth() = 0;
};

class CoarsestLevel {
 public:
  virtual ~CoarsestLevel() = default;

  /// u = A^-1 f
  virtual void solve() = 0;
};

struct Cycle {
  /// u = M^-1 f on the finest level, where M is symmetric and positive definite.
  void run() const {
    for (const auto& level : levels) level->smooth_and_restrict();
    coarsest->solve();
    for (const auto& level : std::views::reverse(levels)) level->correct_and_smooth();
  }

  std::vector<std::unique_ptr<Level>> levels;  ///< The finest first.
  std::unique_ptr<CoarsestLevel> coarsest;
};

// What the solver asks of a hierarchy of levels. A factor is a hierarchy of one.
class Multigrid {
 public:
  virtual ~Multigrid() = default;

  /// A long set-up waits for build(), which the team's watcher may stop. Collective. All below but
  /// cg_vectors() and step() need it.
  [[nodiscard]] virtual bool is_built() const { return true; }
  virtual void build() {}
  /// Whether it was built for earlier values of A.
  [[nodiscard]] virtual bool is_stale() const { return false; }
  /// Whether M is known to be near A on every mode.
  [[nodiscard]] virtual bool sees_all_modes() const { return false; }
  [[nodiscard]] virtual bool proves_indefinite() const { return false; }

  /// For CG with one cycle as its preconditioner. Local. There may be one at a time.
  virtual std::unique_ptr<CgVectors> cg_vectors(RunState& run) = 0;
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
