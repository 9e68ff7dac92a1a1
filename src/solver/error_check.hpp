// Checks the error of x, each time that a loop would end on its residual alone. Where nothing
// vouches for the preconditioner, a probe comes first. That may take as long as the solve, so it
// goes a little at a time and is saved with the run.
#pragma once

#include <optional>

#include "method/endings/error_test.hpp"
#include "solver/choice.hpp"
#include "solver/state.hpp"

namespace asor {

// In probe.cpp.

/// All members are collective.
class Probe {
 public:
  Probe(const Team& team, System& system, Method method);

  /// Makes one iteration, and gives the result once v has died or can get no smaller.
  std::optional<Conditioning> iterate();
  /// The result for a v that is still alive.
  Conditioning give_up();
  [[nodiscard]] std::int64_t iterations() const { return run_.iterations(); }

  /// Adds what it carries to a run's State, under names of its own.
  void save(State& state) const;
  static bool is_saved_in(const State& state);
  void load(const State& state);

 private:
  /// Gives v its first values, and returns the norm of its residual.
  ReferenceNorms start_at_random();
  /// v'Dv
  double size();
  /// Whether v has settled in the null space of A.
  bool is_null(double size);

  const Team& team_;
  System& system_;
  Form form_;
  Operator& A_ = form_.A;
  SplitOperator* swept_ = form_.swept();
  Options options_;
  WorkVector zero_ = A_.work_vector();
  WorkVector v_ = A_.work_vector();
  std::optional<WorkVector> diagonal_;  // Without sweeps, its greatest entry stands in for it.
  double greatest_diagonal_;
  double first_size_ = 0;
  RunState run_;
  std::unique_ptr<Loop> loop_;
  StateKeeper keeper_;

  std::int64_t& next_null_test_ = run_.saved.count("next_null_test", 0);
  // When v was last found in the null space; 0 if never.
  double& size_at_null_ = run_.saved.scalar("size_at_null", 0);
  double& amplification_at_null_ = run_.saved.scalar("amplification_at_null", 0);
  /// Whether A is known to be definite, but for the constants of its floating parts.
  std::int64_t& is_definite_ = run_.saved.count("is_definite", A_.spectrum().semidefinite ? 1 : 0);
};

/// All members that are not const are collective.
class ErrorCheck {
 public:
  enum class Finding {
    pending,       ///< The probe has more to do.
    met,           ///< x is right.
    unmet,         ///< The loop must go on.
    out_of_reach,  ///< This method cannot make x right.
    blind,         ///< It cannot tell whether x is right, or not soon.
  };

  /// A method that has a rival is given up once its probe has tried the `patience`.
  ErrorCheck(const Team& team, System& system, RunState& run, Loop& loop, double scale,
             std::optional<std::int64_t> patience);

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
  [[nodiscard]] bool knows_definite() const { return conditioning_ && !conditioning_->is_singular; }
  /// After `met`: a bound on max |x - x*|, and an estimate of each entry. In the loop's units.
  [[nodiscard]] double error() const { return conditioning_->amplification * sizes_->correction; }
  void copy_errors(Vector& errors);
  [[nodiscard]] bool finds_offset() const { return sizes_ && 2 * sizes_->range < sizes_->x; }

  void save(State& state) const;
  /// After the run's SavedVariables have been loaded from it.
  void load(const State& state);

 private:
  /// Sets `conditioning_`, unless the probe has more to do.
  void find_conditioning();
  /// On max |x - x*| / max |x|, if x itself proves one.
  std::optional<double> maximum_principle();
  ErrorSizes measure(std::optional<std::span<const double>> start);
  void forget_if_tolerances_changed();

  static constexpr auto kHint = SavedVariables::Lifetime::hint;

  const Team& team_;
  System& system_;
  RunState& run_;
  Loop& loop_;
  double scale_;
  std::optional<std::int64_t> patience_;
  Method method_ = run_.options.method;
  const Multigrid* M_ = system_.form(method_).M;
  /// A bound on the amplification, if it is low enough to spare the probe.
  std::optional<double> assured_;
  ErrorTest test_{run_};
  std::optional<Probe> probe_;
  std::optional<Conditioning> conditioning_;
  std::optional<ErrorSizes> sizes_;  // Of the x that ended the run.

  std::int64_t& due_ = run_.saved.count("check_is_due", 0, kHint);
  std::int64_t& stagnated_ = run_.saved.count("stagnated", 0, kHint);
  std::int64_t& must_restart_ = run_.saved.count("must_restart", 0, kHint);
  // The tolerances to which those three, and the test's goal, belong.
  double& for_residual_ = run_.saved.scalar("checked_tolerance", tolerance(), kHint);
  double& for_error_ = run_.saved.scalar("wanted_error", run_.wanted_error(), kHint);

  [[nodiscard]] double tolerance() const { return run_.test.tolerance(); }
};

}  // namespace asor
