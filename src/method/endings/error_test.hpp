// A small residual can hide a large error. With M the preconditioner, and lambda the least
// eigenvalue of M^-1 A, the error of CG's iterate is at most about M^-1 r / lambda.
#pragma once

#include <limits>

#include "method/run_state.hpp"

namespace asor {

/// What is known of how well a preconditioner sees the modes of A.
struct Conditioning {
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

/// How far a converged x may be from the solution, in the caller's units and distribution.
struct ErrorBounds {
  double tolerance;  ///< To which what is read off x should be right, relative to its size.
  double residual;   ///< The norm of b - A x.
  /// The rest is known only if the error was checked: its greatest, and an estimate of each entry.
  std::optional<double> error{};
  std::function<Array<double>()> errors{};
};

class ErrorTest {
 public:
  enum class Finding {
    met,
    unmet,        ///< The residual test has been given a lower goal, so go on.
    out_of_reach  ///< Rounding prevents it.
  };

  explicit ErrorTest(RunState& run) : run_(run) {}

  /// For an x whose true residual has just met its tolerance, or has `stagnated`. Collective.
  Finding judge(const ErrorSizes& sizes, const Conditioning& conditioning, bool stagnated);
  /// Whether that would find x right at once. Notes no estimate. Collective.
  bool accepts(const ErrorSizes& sizes, const Conditioning& conditioning, bool stagnated);
  [[nodiscard]] bool has_judged() const { return judged_at_ >= 0; }
  [[nodiscard]] bool has_judged_this_x() const { return judged_at_ == run_.iterations(); }
  /// Forgets the estimates so far.
  void begin();

 private:
  /// By how much the error, or the residual, has yet to fall; 1 if it need not.
  [[nodiscard]] double gain_for_error(const ErrorSizes& sizes, double error) const;
  double gain_for_offset(const ErrorSizes& sizes);
  /// Notes an estimate, and tells whether rounding has stopped the estimates from falling.
  bool has_stalled(double error, const Conditioning& conditioning, bool stagnated);

  static constexpr auto kHint = SavedVariables::Lifetime::hint;
  static constexpr double kNoneYet = std::numeric_limits<double>::max();

  RunState& run_;
  std::int64_t& judged_at_ = run_.saved.count("judged_at", -1, kHint);
  double& least_error_ = run_.saved.scalar("least_error_of_x", kNoneYet, kHint);
  // Since that one.
  std::int64_t& idle_estimates_ = run_.saved.count("idle_estimates", 0, kHint);
  std::int64_t& idle_iterations_ = run_.saved.count("idle_iterations", 0, kHint);
};

}  // namespace asor
