// The endings of a stationary iteration, from the sums of its sweeps.
#pragma once

#include <limits>

#include "method/course.hpp"
#include "method/splitting.hpp"

namespace asor {

class SorEndings {
 public:
  SorEndings(Course& course, SplitOperator& A) : course_(course), A_(A) {}

  /// `before` is the residual before the sweep.
  Verdict judge(const Descent& descent, const ResidualSums& before);

 private:
  Verdict judge_plateau(double h);
  Verdict judge_slow_progress(double h, double error);
  bool probe_finds_no_curvature();

  Course& course_;
  SplitOperator& A_;
  ResidualTest& test_ = course_.test;
  Spectrum spectrum_ = A_.spectrum();
  double& least_error_ = course_.carried.scalar("least_error", std::numeric_limits<double>::max());
  std::int64_t& least_at_ = course_.carried.count("least_at", 0);
  std::int64_t& plateau_seen_at_ = course_.carried.count("plateau_seen_at", 0);
  double& error_at_probe_ = course_.carried.scalar("error_at_probe", 1);
  std::int64_t& next_probe_ = course_.carried.count("next_probe", 512);
};

}  // namespace asor
