#pragma once

#include "method/cg.hpp"
#include "method/endings/endings.hpp"
#include "method/splitting.hpp"

namespace asor {

/// SSOR-preconditioned CG whose omega adapts: two reductions an iteration.
class SsorCg final : public Loop {
 public:
  SsorCg(RunState& run, SplitOperator& A);

  void start() override;
  Verdict iterate() override;
  [[nodiscard]] Step step() const override { return cg_.step; }
  void set_step(Step step) override;
  /// With omega = 1, whatever the loop's own.
  double measure_correction() override;
  void copy_correction(Vector& z) override { z = **correction_; }
  [[nodiscard]] double amplification() const override { return lanczos_.amplification(); }
  [[nodiscard]] double condition() const override {
    return at_this_step_.amplification() * cg_.step.h / 2;
  }

 private:
  [[nodiscard]] bool residual_is_due() const;
  Verdict judge(const ResidualSums& r);
  void adapt_step(const EisenstatRecurrence::Direction& p);

  RunState& run_;
  SplitOperator& A_;
  EisenstatRecurrence cg_;
  Lanczos lanczos_{run_.saved};
  Lanczos at_this_step_{run_.saved, "present_"};
  std::optional<WorkVector> correction_;
  CgEndings endings_{run_, 12};
  double& proxy_ = run_.saved.scalar("proxy", 0);  // |D r_hat|: free, and moves with |r|.
  double& error_per_proxy_ = run_.saved.scalar("error_per_proxy", 0);
  std::int64_t& measured_at_ = run_.saved.count("measured_at", 0);
};

}  // namespace asor
