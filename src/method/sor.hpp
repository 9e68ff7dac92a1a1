#pragma once

#include <memory>
#include <optional>

#include "asor/solver.hpp"
#include "method/endings/endings.hpp"
#include "method/splitting.hpp"
#include "method/step_rules.hpp"

namespace asor {

/// SOR whose omega a rule chooses: one pass over the data and one reduction a sweep.
class AdaptiveSor final : public Loop {
 public:
  AdaptiveSor(RunState& run, SplitOperator& A, std::unique_ptr<StepRule> rule);

  void start() override;
  Verdict iterate() override;
  [[nodiscard]] Step step() const override { return rule_->step; }
  void set_step(Step step) override { rule_->step = step; }

 private:
  RunState& run_;
  std::unique_ptr<StepRule> rule_;
  std::unique_ptr<Sweeper> sweeper_;
  SorEndings endings_;
};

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
