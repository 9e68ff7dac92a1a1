// Checks the error of x, each time that a loop would end on its residual alone. Where nothing
// vouches for the preconditioner, a probe comes first. That may take as long as the solve, so it
// goes a little at a time and is saved with the run.
#pragma once

#include <optional>

#include "solver/probe.hpp"

namespace asor {

/// All members that are not const are collective.
class ErrorCheck {
 public:
  enum class Finding {
    pending,       ///< The probe has more to do.
    met,           ///< x is right.
    unmet,         ///< The loop must go on.
    out_of_reach,  ///< This method cannot make x right, or cannot tell whether it is.
  };

  /// A method `on_trial` has a rival, and so is given up sooner.
  ErrorCheck(const Team& team, DistributedSystem& system, Course& course, Loop& loop, double scale,
             bool on_trial);

  /// The loop has come to this verdict, `converged` or `stagnated`.
  void make_due(const Verdict& verdict);
  [[nodiscard]] bool is_due() const { return due_ != 0; }
  /// The ending that the loop came to.
  [[nodiscard]] Status claim() const {
    return stagnated_ != 0 ? Status::stagnated : Status::converged;
  }
  [[nodiscard]] bool has_judged_this_x() const { return test_.has_judged_this_x(); }
  /// `start` is the caller's, if it gave one that is not zero.
  Finding run(std::optional<std::span<const double>> start);

  /// Of max |x - x*| / max |x|.
  double estimate();
  /// Whether a residual at the floor of rounding proves that A x = b has a solution.
  [[nodiscard]] bool knows_definite() const { return sight_ && !sight_->is_singular; }
  /// After `met`: a bound on max |x - x*|, and an estimate of each entry. In the loop's units.
  [[nodiscard]] double error() const { return sight_->amplification * sizes_->correction; }
  void copy_errors(Vector& errors);
  [[nodiscard]] bool finds_offset() const { return sizes_ && 2 * sizes_->range < sizes_->x; }

  void save(State& state) const;
  /// After the course's carried values have been loaded from it.
  void load(const State& state);

 private:
  /// Sets `sight_`, unless the probe has more to do.
  void find_sight();
  ErrorSizes measure(std::optional<std::span<const double>> start);
  void forget_if_tolerances_changed();

  static constexpr auto kHint = Carried::Lifetime::hint;

  const Team& team_;
  DistributedSystem& system_;
  Course& course_;
  Loop& loop_;
  double scale_;
  bool on_trial_;
  Method method_ = course_.options.method;
  /// The system's bound on the amplification, if it is low enough to spare the probe.
  std::optional<double> assured_;
  ErrorTest test_{course_};
  std::optional<Probe> probe_;
  std::optional<Sight> sight_;
  std::optional<ErrorSizes> sizes_;  // Of the x that ended the run.

  std::int64_t& due_ = course_.carried.count("check_is_due", 0, kHint);
  std::int64_t& stagnated_ = course_.carried.count("stagnated", 0, kHint);
  std::int64_t& must_restart_ = course_.carried.count("must_restart", 0, kHint);
  // The tolerances to which those three, and the test's goal, belong.
  double& for_residual_ = course_.carried.scalar("checked_tolerance", tolerance(), kHint);
  double& for_error_ = course_.carried.scalar("wanted_error", course_.wanted_error(), kHint);

  [[nodiscard]] double tolerance() const { return course_.test.tolerance(); }
};

}  // namespace asor
