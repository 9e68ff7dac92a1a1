// The levels of an algebraic V-cycle on this rank.
#pragma once

#include <memory>

#include "amg/transfer.hpp"
#include "method/preconditioner.hpp"
#include "multigrid/cycle.hpp"

namespace asor {

/// A u = f. The finest level's vectors are those of each caller.
struct LevelEquation {
  BlockOperator& A;
  const Vector* f = nullptr;
  Vector* u = nullptr;
};

/// One Gauss-Seidel sweep each way.
class SweptLevel final : public Level {
 public:
  SweptLevel(const LevelEquation& fine, const LevelEquation& coarse, Vector& coarse_f,
             Transfer transfer)
      : fine_(fine), coarse_(coarse), coarse_f_(coarse_f), transfer_(std::move(transfer)) {}

  void smooth_and_restrict() override {
    fine_.A.sweep_from_zero(*fine_.f, *fine_.u, *r_);
    transfer_.restrict_to(*r_, coarse_f_);
  }
  void correct_and_smooth() override {
    transfer_.add_interpolated(*coarse_.u, *fine_.u);
    fine_.A.sweep_backward(*fine_.f, *fine_.u, *r_);
  }

 private:
  const LevelEquation& fine_;
  const LevelEquation& coarse_;
  Vector& coarse_f_;
  Transfer transfer_;
  WorkVector r_ = fine_.A.work_vector();
};

/// For a last level that is too large to factor, or is not positive definite.
class SweptCoarsest final : public CoarsestLevel {
 public:
  explicit SweptCoarsest(const LevelEquation& level) : level_(level) {}

  void solve() override { Ssor(level_.A, 1).apply(*level_.f, *level_.u); }

 private:
  const LevelEquation& level_;
};

/// The most that a factor may cost.
struct FactorBudget {
  double entries;
  double products;
};

/// Gathers a level on rank 0 and factors it. Gives null if that costs too much, or if the level is
/// not positive definite. Else rank 0 gets the factor's `entries`. Collective.
std::unique_ptr<CoarsestLevel> try_to_factor(const FineLevel& level, const LevelEquation& equation,
                                             const FactorBudget& budget, double& entries);

}  // namespace asor
