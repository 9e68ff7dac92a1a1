#pragma once

#include <limits>
#include <optional>

#include "method/rules/rule.hpp"

namespace asor {

/// SOR whose omega a rule chooses: one pass over the data and one reduction a sweep.
class AdaptiveSor final : public IterativeMethod {
 public:
  AdaptiveSor(Run& run, std::unique_ptr<StepRule> rule);

  void start() override { sweeper_->refresh(); }
  std::optional<Status> iterate() override;
  [[nodiscard]] Step step() const override { return rule_->step; }
  void set_step(Step step) override { rule_->step = step; }
  void archive_learnt(Archive& archive) override { rule_->archive_learnt(archive); }
  void archive_progress(Archive& archive) override;

 private:
  std::optional<Status> judge(const SweepSums& sums, double error);
  std::optional<Status> refresh_unless(std::optional<Status> ending);
  std::optional<Status> judge_plateau(double h);
  bool probe_finds_no_curvature();

  Run& run_;
  std::unique_ptr<StepRule> rule_;
  std::unique_ptr<Sweeper> sweeper_;
  Spectrum spectrum_;
  double least_error_ = std::numeric_limits<double>::max();
  std::int64_t least_at_ = 0;
  std::int64_t plateau_seen_at_ = 0;
  double error_at_probe_ = 1;
  std::int64_t next_probe_ = 512;
};

}  // namespace asor
