#pragma once

#include <limits>
#include <optional>

#include "method/cg_recurrence.hpp"
#include "method/iteration.hpp"

namespace asor {

/// SSOR-preconditioned CG whose omega adapts: two reductions an iteration.
class SsorCg final : public IterativeMethod {
 public:
  explicit SsorCg(Run& run);

  void start() override { restart(cg_.step); }
  std::optional<Status> iterate() override;
  [[nodiscard]] Step step() const override { return cg_.step; }
  void set_step(Step step) override;
  void archive_learnt(Archive& archive) override;
  void archive_progress(Archive& archive) override;

 private:
  void restart(Step step);
  [[nodiscard]] bool residual_is_due() const;
  [[nodiscard]] bool floor_is_due() const;
  void note_floor(double yy, double free_yy);
  double note_residual(double rr, double free_rr);
  Status explain_breakdown(const Direction& p);
  void adapt_step(const Direction& p);

  Run& run_;
  CgRecurrence cg_;
  double proxy_ = 0;  // |D r_hat|, which is free and moves with |r|.
  double error_per_proxy_ = 0;
  std::int64_t measured_at_ = 0;
  std::int64_t next_floor_at_ = 0;
  double drift_ =
      0;  // The highest floor since the restart: what the carried residual may be off by.
  double least_error_ = std::numeric_limits<double>::max();
  double floor_at_least_ = 0;  // The floor of rounding when the error was least.
};

}  // namespace asor
