// A small residual can hide a large error. With M the preconditioner, and lambda the least
// eigenvalue of M^-1 A, the error of CG's iterate is about M^-1 r / lambda.
#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "method/course.hpp"

namespace asor {

class ErrorTest {
 public:
  /// `correction` gives max |M^-1 r| / max |x| at the present x.
  ErrorTest(Course& course, std::function<double()> correction)
      : course_(course), correction_(std::move(correction)) {}

  /// CG has changed x by alpha p, where p = z + beta p.
  void note_step(double alpha, double beta);
  /// Of max |x - x*| / max |x|. Collective.
  double estimate();
  /// For an x whose residual meets the tolerance: is its error too large, and can it still fall?
  bool is_worth_going_on();

 private:
  Course& course_;
  std::function<double()> correction_;
  std::optional<double> estimate_;  // Until x changes.

  // 1 / lambda is the greatest v'Mv with v'Av = 1. It is sought among the sums of the best v so
  // far and the newest direction q, which are orthogonal under A.
  double& vMv_ = course_.carried.scalar("vMv", 1);
  double& vMq_ = course_.carried.scalar("vMq", 0);
  double& qMq_ = course_.carried.scalar("qMq", 0);
  double& last_alpha_ = course_.carried.scalar("alpha", 1);
  double& least_estimate_ =
      course_.carried.scalar("least_estimate", std::numeric_limits<double>::max());
  std::int64_t& idle_estimates_ = course_.carried.count("idle_estimates", 0);
};

}  // namespace asor
