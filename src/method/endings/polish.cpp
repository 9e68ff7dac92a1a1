// Last touches to x, after the loop has ended. Both are collective.
#include "method/endings/endings.hpp"

namespace asor {

void polish(RunState& run, SplitOperator& A) {
  constexpr int kMostSweeps = 100;
  constexpr int kPatience = 6;
  constexpr double kGain = 0.95;
  ResidualTest& test = run.test;
  Vector& x = run.equation.x;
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

// A Galerkin step in the plane of the constant and x, with u as the part of x that is A-orthogonal
// to the constant.
void conserve(RunState& run, const Vector& ones, double error) {
  const auto& [A, b, x] = run.equation;
  WorkVector u = A.work_vector();
  WorkVector r = A.work_vector();
  WorkVector product = A.work_vector();
  A.check();
  A.multiply(ones, *product);
  const auto [oAo, xAo] = A.totals(A.dot(ones, *product), A.dot(x, *product));
  *u = x;
  axpy(-xAo / oAo, ones, *u);
  A.multiply(*u, *product);
  static_cast<void>(A.precise_residual(b, x, &*r));
  const auto [uAu, ur, sum] = A.totals(A.dot(*u, *product), A.dot(*u, *r), A.dot(ones, *r));
  if (!(oAo > 0 && uAu > 0)) return;
  multiply(*u, ur / uAu);
  axpy(sum / oAo, ones, *u);
  if (!(magnitude(A.range_over_ranks(*u)) <= error)) return;

  ResidualTest& test = run.test;
  const double allowed = std::max(test.tolerance(), test.true_error());
  *r = x;
  axpy(1, *u, x);
  test.measure();
  if (test.true_error() <= allowed) return;
  x = *r;
  test.measure();
}

}  // namespace asor
