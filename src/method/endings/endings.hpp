// When a loop ends or restarts.
#pragma once

#include <limits>
#include <optional>

#include "method/run_state.hpp"
#include "method/splitting.hpp"

namespace asor {

// In sor_endings.cpp.
class SorEndings {
 public:
  SorEndings(RunState& run, SplitOperator& A) : run_(run), A_(A) {}

  /// `before` is the residual before the sweep.
  Verdict judge(const Descent& descent, const ResidualSums& before);

 private:
  Verdict judge_plateau(double h);
  Verdict judge_slow_progress(double h, double error);
  bool probe_finds_no_curvature();

  RunState& run_;
  SplitOperator& A_;
  ResidualTest& test_ = run_.test;
  Spectrum spectrum_ = A_.spectrum();
  double& least_error_ = run_.saved.scalar("least_error", std::numeric_limits<double>::max());
  std::int64_t& least_at_ = run_.saved.count("least_at", 0);
  std::int64_t& plateau_seen_at_ = run_.saved.count("plateau_seen_at", 0);
  double& error_at_probe_ = run_.saved.scalar("error_at_probe", 1);
  std::int64_t& was_slow_ = run_.saved.count("was_slow", 0, SavedVariables::Lifetime::hint);
  std::int64_t& next_probe_ = run_.saved.count("next_probe", 512);
};

// In cg_endings.cpp.
class CgEndings {
 public:
  /// The first `rough_iterations` tell little of the size of x, unless they start from far away.
  CgEndings(RunState& run, std::int64_t rough_iterations)
      : run_(run), rough_iterations_(rough_iterations) {}

  /// The carried residual has just been computed from x.
  void note_restart() { drift_ = 0; }

  /// From the carried residual of the present x. Measures the floor of rounding if that is due.
  Verdict judge(const ResidualSums& carried);
  /// As judge(), for a loop that computes each residual from x. That residual never falls below the
  /// floor, so the sign to check is that it stalls.
  Verdict judge_fresh(const ResidualSums& r);
  /// For a residual that judge() lets go on. On a singular system CG may turn just above the floor,
  /// and climb by amplifying the rounding errors in b. A restart stops that.
  Verdict judge_rebound(const ResidualSums& carried);
  /// Ends or restarts the run if p has no positive curvature. Corrects one that is lost in rounding
  /// errors.
  Verdict judge_direction(Curvature& along, const Vector* p);
  /// After a step along a direction so flat that A p is mostly rounding errors, CG would diverge.
  static bool spoils_conjugacy(const Curvature& along) { return along.disproves_definiteness(); }
  /// For an iteration that cannot go on.
  Verdict explain_breakdown(const Curvature& along);

  /// A loop that must save reductions takes the floor along with its own sums, before judge().
  std::optional<Partial<ResidualSums>> floor_share_if_due();
  void note_floor(const ResidualSums& magnitudes);

 private:
  /// Records a residual, and gives its error.
  double note(const ResidualSums& r);

  [[nodiscard]] bool is_at_its_end(const Curvature& along) const;
  [[nodiscard]] bool started_far() const { return run_.history.residual.front() > 10; }

  RunState& run_;
  std::int64_t rough_iterations_;
  ResidualTest& test_ = run_.test;
  std::int64_t& next_floor_at_ = run_.saved.count("next_floor_at", 0);
  // The highest floor since the restart: what the carried residual may be off by.
  double& drift_ = run_.saved.scalar("drift", 0);
  double& least_error_ = run_.saved.scalar("least_error", std::numeric_limits<double>::max());
  double& floor_at_least_ = run_.saved.scalar("floor_at_least", 0);
};

// In polish.cpp.

/// At the floor of rounding, CG and over-relaxation leave more noise in x than doubles must have.
/// Sweeps by Gauss-Seidel while that helps, and keeps the best x.
void polish(RunState& run, SplitOperator& A);

/// CG leaves the residual orthogonal to x, so the flow between two terminals has an error of second
/// order, but only if one of them is at zero. With an offset in x, the residual must also sum to
/// zero. This makes both hold, unless that moves x by more than its `error`.
void conserve(RunState& run, const Vector& ones, double error);

}  // namespace asor
