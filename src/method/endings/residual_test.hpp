// Decides when a run has converged or can get no further. Only a true residual decides; one that
// is carried, or lags, only says when to check.
#pragma once

#include <optional>

#include "asor/result.hpp"
#include "method/saved_variables.hpp"

namespace asor {

/// What residuals are measured against.
struct ReferenceNorms {
  /// The methods see b and x times this power of two, which keeps their sums of squares in range
  /// and changes no other bit.
  double scale = 1;
  double b_norm = 0;
  double free_norm = 0;    ///< Of b over the rows that are not fixed; 0 if those need no own test.
  double unreachable = 0;  ///< The norm of a part of b, taken out of it, that no x can match.
};

class ResidualTest {
 public:
  ResidualTest(const Equation& equation, const ReferenceNorms& norms, const Options& options,
               SavedVariables& saved);

  /// After a resume: another tolerance starts its checks afresh.
  void adopt_tolerance();
  void begin_checks();
  /// For a run that must go on past the tolerance: the error at which to check next. With
  /// `below_floor`, the carried residual may fall far below the floor of rounding before that.
  void aim_at(double error, bool below_floor);
  [[nodiscard]] double goal() const { return goal_ > 0 ? std::min(goal_, tolerance_) : tolerance_; }
  [[nodiscard]] bool below_floor() const { return below_floor_ != 0; }

  [[nodiscard]] double b_norm() const { return norms_.b_norm; }
  /// For the relative residual.
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] double relative(double rr) const;
  /// The relative residual, or that of the free rows if it is further from its tolerance.
  [[nodiscard]] double error(const ResidualSums& r) const;
  /// The error at which to check the true residual.
  [[nodiscard]] double check_at() const { return check_at_; }

  /// Computes the true residual, and tells whether it meets the tolerance. May change x within
  /// the null space of A.
  bool converged();
  /// Only computes it.
  void measure();
  /// r = b - A x, for a restart. It is precise once the checks have come down to rounding errors.
  void residual(Vector& r);
  [[nodiscard]] bool needs_precision() const {
    return goal_ > 0 || is_noisy(best_checked_, floor_);
  }
  /// As converged(), and also tests for stagnation and sets the next check.
  std::optional<Status> check(bool has_broken_down = false);
  /// As converged(), after a long time without progress: has rounding noise, amplified by up to
  /// this factor, been reached?
  std::optional<Status> check_plateau(double amplification);
  /// This rank's share of the floor of rounding at the present x, to be reduced and then noted.
  Partial<ResidualSums> floor_share();
  /// Makes sure of a check before a carried residual falls far below the floor. Past that point,
  /// CG on a singular system amplifies rounding errors without bound.
  void note_floor(const ResidualSums& magnitudes);
  void measure_floor() { note_floor(equation_.A.total(floor_share())); }
  /// Of a residual that was computed from x, and so is as good as a check.
  void note_true_error(double error) { best_checked_ = std::min(best_checked_, error); }
  void check_no_later_than(double error) { check_at_ = std::max(check_at_, error); }
  /// Whether an error is so near the last floor noted that it may be all rounding.
  [[nodiscard]] bool near_floor(double error) const;

  /// Whether an error ends a run that `accepts_floor`, since the tolerance is far below the floor.
  [[nodiscard]] bool is_at_accepted_floor(double error) const {
    return accepts_floor && goal_ == 0 && error <= floor_ && 20 * tolerance_ < floor_;
  }
  bool accepts_floor = false;

  /// Of the last true residual.
  [[nodiscard]] double true_relative() const { return true_relative_; }
  [[nodiscard]] double true_error() const { return true_error_; }
  [[nodiscard]] bool is_met() const { return true_error_ <= tolerance_; }
  [[nodiscard]] double floor() const { return floor_; }
  /// After stagnation: a tolerance that can be met, and is above `least`.
  [[nodiscard]] double attainable(double least) const;

 private:
  /// Returns whether the last true residual is no clear gain on the best before it.
  bool note_check();
  [[nodiscard]] double floor_of(const ResidualSums& magnitudes) const;
  /// Whether the rounding errors of a residual in doubles would show in this error.
  [[nodiscard]] bool is_noisy(double error, double floor) const;

  Equation equation_;
  ReferenceNorms norms_;
  double tolerance_;
  double free_weight_ = 0;
  double true_relative_ = 0;
  double true_error_ = 0;
  std::optional<ResidualSums> magnitudes_;  // Of the last true residual, if it needed them.
  double& floor_;
  double& checks_tolerance_;  // What the next three belong to.
  double& check_at_;
  double& best_checked_;
  std::int64_t& idle_checks_;
  double& goal_;  // 0 until aim_at().
  std::int64_t& below_floor_;
};

}  // namespace asor
