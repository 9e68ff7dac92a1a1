#include "method/endings/error_test.hpp"

#include <algorithm>
#include <cmath>

namespace asor {

void ErrorTest::note_step(double alpha, double beta) {
  estimate_.reset();
  const double memory = std::sqrt(beta * alpha / std::exchange(last_alpha_, alpha));
  const double coupling = memory * vMq_;
  qMq_ = alpha + memory * memory * qMq_;
  const double angle = std::atan2(2 * coupling, vMv_ - qMq_) / 2;
  vMv_ = (vMv_ + qMq_) / 2 + std::hypot((vMv_ - qMq_) / 2, coupling);
  vMq_ = std::cos(angle) * coupling + std::sin(angle) * qMq_;
}

double ErrorTest::estimate() {
  if (!estimate_) estimate_ = correction_() * vMv_;
  return *estimate_;
}

bool ErrorTest::is_worth_going_on() {
  constexpr double kProgress = 0.7;
  constexpr std::int64_t kMostIdle = 3;
  ResidualTest& test = course_.test;
  if (!(estimate() > course_.wanted_error())) return false;
  test.measure_floor();
  const bool idle = estimate() > kProgress * least_estimate_ && test.near_floor(test.true_error());
  idle_estimates_ = idle ? idle_estimates_ + 1 : 0;
  least_estimate_ = std::min(least_estimate_, estimate());
  return idle_estimates_ < kMostIdle;
}

}  // namespace asor
