#include "method/endings/polish.hpp"

namespace asor {

void polish(Course& course, SplitOperator& A) {
  constexpr int kMostSweeps = 100;
  constexpr int kPatience = 6;
  constexpr double kGain = 0.95;
  ResidualTest& test = course.test;
  Vector& x = course.equation.x;
  WorkVector best = A.work_vector();
  WorkVector change = A.work_vector();
  A.check();
  *best = x;
  double least = test.true_error();
  for (int sweep = 0, idle = 0; sweep < kMostSweeps && idle < kPatience; ++sweep) {
    test.residual(*change);
    A.solve_lower(1, *change);
    axpy(1, *change, x);
    if (test.converged()) return;
    idle = test.true_error() < kGain * least ? 0 : idle + 1;
    if (!(test.true_error() < least)) continue;
    least = test.true_error();
    *best = x;
  }
  x = *best;
  static_cast<void>(test.converged());
}

}  // namespace asor
