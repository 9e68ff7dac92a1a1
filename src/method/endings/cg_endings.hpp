// The endings of conjugate gradients, whose carried residual drifts from the true one.
#pragma once

#include <limits>
#include <optional>

#include "method/course.hpp"

namespace asor {

class CgEndings {
 public:
  /// The first `rough_iterations` tell little of the size of x, unless they start from far away.
  CgEndings(Course& course, std::int64_t rough_iterations)
      : course_(course), rough_iterations_(rough_iterations) {}

  /// The carried residual has just been computed from x.
  void note_restart() { drift_ = 0; }

  /// From the carried residual of the present x. Measures the floor of rounding if that is due.
  Verdict judge(const ResidualSums& carried);
  /// As judge(), for a loop that computes each residual from x. That residual never falls below the
  /// floor, so the sign to look is that it stalls.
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
  [[nodiscard]] bool started_far() const { return course_.history.residual.front() > 10; }

  Course& course_;
  std::int64_t rough_iterations_;
  ResidualTest& test_ = course_.test;
  std::int64_t& next_floor_at_ = course_.carried.count("next_floor_at", 0);
  // The highest floor since the restart: what the carried residual may be off by.
  double& drift_ = course_.carried.scalar("drift", 0);
  double& least_error_ = course_.carried.scalar("least_error", std::numeric_limits<double>::max());
  double& floor_at_least_ = course_.carried.scalar("floor_at_least", 0);
};

}  // namespace asor
