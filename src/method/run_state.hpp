// The course of one solve: its equation, its record so far, and its line to whoever watches it.
#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <utility>

#include "asor/monitor.hpp"
#include "method/endings/residual_test.hpp"
#include "method/saved_variables.hpp"

namespace asor {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

class RunState {
 public:
  /// Gives this rank's request, and must not throw.
  using Watch = std::function<Request(const Iteration&)>;

  /// `patience` is how many iterations a request may be kept waiting.
  RunState(const Equation& equation, const Options& options, const ReferenceNorms& norms,
           Watch watch, std::int64_t patience);

  /// Goes on where another method left off.
  void take_over(RunState& earlier) {
    history = std::move(earlier.history);
    request_ = earlier.request_;
    granted_ = earlier.granted_;
  }

  [[nodiscard]] std::int64_t iterations() const { return std::ssize(history.omega); }
  void count_iteration(double omega);
  void note_residual(std::int64_t iterate, double relative) {
    history.residual[iterate] = latest_residual_ = relative;
  }

  /// Of the last residual that was noted.
  [[nodiscard]] double residual_norm() const { return latest_residual_ * test.b_norm(); }
  /// Relative to what matters in x.
  [[nodiscard]] double wanted_error() const {
    return options.error_tol.value_or(std::sqrt(test.tolerance()));
  }

  /// The iteration's last reduction. It also carries every rank's request to all.
  template <class Named>
  Named conclude(const Partial<Named>& share) {
    const auto [sums, votes] = equation.A.totals(share, cast_vote());
    count_votes(votes);
    return sums;
  }

  /// Tells the monitor of the iteration that has just been counted.
  void report(Step step, double dDd, double rd, double rr) {
    report_ = {iterations(), step.omega, step.h, dDd, rd, rr};
  }
  /// Shows the last report, if there is a new one, to the watcher, and then gives it up.
  std::optional<Iteration> deliver_report();
  /// The request on which the ranks have agreed since the last call.
  Request take_granted() { return std::exchange(granted_, Request::none); }

  /// Whether so many steps without a report would have kept a request waiting too long.
  [[nodiscard]] bool tries_patience(std::int64_t steps) const { return steps % patience_ == 0; }
  /// For such times: the last iteration again, without its sums.
  [[nodiscard]] Iteration idle_report() const;
  /// During a set-up: asks the watcher, and tells whether this rank wants to stop. Local.
  bool wants_to_stop(std::string_view set_up, double share_done);
  /// For such times: asks the watcher, and tells whether any rank wants to stop. Collective.
  bool is_asked_to_stop();

  const Equation equation;
  const Options& options;
  SavedVariables saved;
  ResidualTest test;
  History history{};
  bool records_decisions = false;

 private:
  Partial<double> cast_vote();
  void count_votes(double votes);
  void show(Iteration& iteration);

  Watch watch_;
  std::int64_t patience_;
  double& latest_residual_ = saved.scalar("latest_residual", 1);
  Request request_ = Request::none;  // This rank's.
  Request granted_ = Request::none;  // The same on all ranks.
  std::optional<Iteration> report_;
};

/// What the endings make of an iteration.
struct Verdict {
  [[nodiscard]] bool goes_on() const { return !ending && !restart; }

  std::optional<Status> ending{};
  bool restart = false;  ///< Before it goes on, what the loop carries must be derived from x again.
};

/// The loop of a method.
class Loop {
 public:
  virtual ~Loop() = default;

  /// Derives what it carries from x.
  virtual void start() = 0;
  /// May return without having changed x.
  virtual Verdict iterate() = 0;

  [[nodiscard]] virtual Step step() const = 0;
  /// Overrules the method's choice for the next iteration.
  virtual void set_step(Step step) = 0;

  /// The rest is for the loops of CG, whose preconditioner M tells of the error.
  /// max |M^-1 r| for the true residual r, leaving out the null space of A. Collective.
  virtual double measure_correction() { return kUnknown; }
  /// That M^-1 r. Call it directly after.
  virtual void copy_correction(Vector& /*z*/) {}
  /// How many times larger than that the error can be, going by the modes that CG has met.
  [[nodiscard]] virtual double amplification() const { return kUnknown; }
  /// The condition number of M^-1 A, going by the same modes.
  [[nodiscard]] virtual double condition() const { return amplification(); }
};

}  // namespace asor
