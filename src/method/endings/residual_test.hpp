// Decides when a run has converged or can get no further. Only a true residual decides; one that
// is carried, or lags, only says when to look.
#pragma once

#include <optional>

#include "asor/result.hpp"
#include "method/carried.hpp"

namespace asor {

/// What residuals are measured against.
struct Yardstick {
  /// The methods see b and x times this power of two, which keeps their sums of squares in range
  /// and changes no other bit.
  double scale = 1;
  double b_norm = 0;
  double free_norm = 0;    ///< Of b over the rows that are not fixed; 0 if those need no own test.
  double unreachable = 0;  ///< The norm of a part of b, taken out of it, that no x can match.
};

class ResidualTest {
 public:
  ResidualTest(const Equation& equation, const Yardstick& yardstick, const Options& options,
               Carried& carried);

  /// After a resume: another tolerance starts its looks afresh.
  void adopt_tolerance();
  void begin_looks();
  /// For a run that must go on past the tolerance: the error at which to look next. If it `digs`,
  /// the carried residual may fall far below the floor of rounding before that.
  void aim_at(double error, bool digs);
  [[nodiscard]] double goal() const { return goal_ > 0 ? std::min(goal_, tolerance_) : tolerance_; }
  [[nodiscard]] bool digs() const { return digs_ != 0; }

  [[nodiscard]] double b_norm() const { return yardstick_.b_norm; }
  /// For the relative residual.
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] double relative(double rr) const;
  /// The relative residual, or that of the free rows if it is further from its tolerance.
  [[nodiscard]] double error(const ResidualSums& r) const;
  /// The error at which to look at the true residual.
  [[nodiscard]] double look_at() const { return look_at_; }

  /// Computes the true residual, and tells whether it meets the tolerance. May change x within
  /// the null space of A.
  bool converged();
  /// Only computes it.
  void measure();
  /// r = b - A x, for a restart. It is precise once the looks have come down to rounding errors.
  void residual(Vector& r);
  [[nodiscard]] bool needs_precision() const { return goal_ > 0 || is_noisy(best_look_, floor_); }
  /// As converged(), and also tests for stagnation and sets the next look.
  std::optional<Status> look(bool has_broken_down = false);
  /// As converged(), after a long time without progress: has rounding noise, amplified by up to
  /// this factor, been reached?
  std::optional<Status> look_at_plateau(double amplification);
  /// This rank's share of the floor of rounding at the present x, to be reduced and then noted.
  Partial<ResidualSums> floor_share();
  /// Makes sure of a look before a carried residual falls far below the floor. Past that point,
  /// CG on a singular system amplifies rounding errors without bound.
  void note_floor(const ResidualSums& magnitudes);
  void measure_floor() { note_floor(equation_.A.total(floor_share())); }
  /// Of a residual that was computed from x, and so is as good as a look.
  void note_true_error(double error) { best_look_ = std::min(best_look_, error); }
  void look_no_later_than(double error) { look_at_ = std::max(look_at_, error); }
  /// Whether an error is so near the last floor noted that it may be all rounding.
  [[nodiscard]] bool near_floor(double error) const;

  /// Of the last true residual.
  [[nodiscard]] double true_relative() const { return true_relative_; }
  [[nodiscard]] double true_error() const { return true_error_; }
  [[nodiscard]] bool is_met() const { return true_error_ <= tolerance_; }
  [[nodiscard]] double floor() const { return floor_; }
  /// After stagnation: a tolerance that can be met, and is above `least`.
  [[nodiscard]] double attainable(double least) const;

 private:
  /// Returns whether the last true residual is no clear gain on the best before it.
  bool note_look();
  [[nodiscard]] double floor_of(const ResidualSums& magnitudes) const;
  /// Whether the rounding errors of a residual in doubles would show in this error.
  [[nodiscard]] bool is_noisy(double error, double floor) const;

  Equation equation_;
  Yardstick yardstick_;
  double tolerance_;
  double free_weight_ = 0;
  double true_relative_ = 0;
  double true_error_ = 0;
  std::optional<ResidualSums> magnitudes_;  // Of the last true residual, if it needed them.
  double& floor_;
  double& looks_tolerance_;  // What the next three belong to.
  double& look_at_;
  double& best_look_;
  std::int64_t& idle_looks_;
  double& goal_;  // 0 until aim_at().
  std::int64_t& digs_;
};

}  // namespace asor
