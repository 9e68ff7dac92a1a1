// A small residual can hide a large error. With M the preconditioner, and lambda the least
// eigenvalue of M^-1 A, the error of CG's iterate is at most about M^-1 r / lambda.
#pragma once

#include <limits>

#include "method/course.hpp"

namespace asor {

/// What is known of how well a preconditioner sees the modes of A.
struct Sight {
  double amplification = 1;     ///< 1 / lambda, leaving out the null space.
  std::int64_t iterations = 0;  ///< In which CG removes an error that has all the modes.
  bool is_singular = false;     ///< To working precision.
};

/// Sizes in the maximum norm.
struct ErrorSizes {
  double correction;  ///< Of M^-1 r.
  double x;
  double range;   ///< Of x.
  double change;  ///< Of x from the caller's start.
};

class ErrorTest {
 public:
  enum class Finding {
    met,
    unmet,        ///< The residual test has been given a lower goal, so go on.
    out_of_reach  ///< Rounding prevents it.
  };

  explicit ErrorTest(Course& course) : course_(course) {}

  /// For an x whose true residual has just met its tolerance, or has `stagnated`. Collective.
  Finding judge(const ErrorSizes& sizes, const Sight& sight, bool stagnated);
  [[nodiscard]] bool has_judged() const { return judged_at_ >= 0; }
  [[nodiscard]] bool has_judged_this_x() const { return judged_at_ == course_.iterations(); }
  /// Forgets the estimates so far.
  void begin();

 private:
  /// By how much the residual has yet to fall; 1 if it need not.
  double gain_for_offset(const ErrorSizes& sizes);
  /// Notes an estimate, and tells whether rounding has stopped the estimates from falling.
  bool has_stalled(double error, const Sight& sight, bool stagnated);

  static constexpr auto kHint = Carried::Lifetime::hint;
  static constexpr double kNoneYet = std::numeric_limits<double>::max();

  Course& course_;
  std::int64_t& judged_at_ = course_.carried.count("judged_at", -1, kHint);
  double& least_error_ = course_.carried.scalar("least_error_of_x", kNoneYet, kHint);
  // Since that one.
  std::int64_t& idle_estimates_ = course_.carried.count("idle_estimates", 0, kHint);
  std::int64_t& idle_iterations_ = course_.carried.count("idle_iterations", 0, kHint);
};

}  // namespace asor
