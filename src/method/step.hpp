#pragma once

#include <algorithm>

namespace asor {

/// A sweep with factor omega is a descent step of size h on f(x) = x'Ax/2 - x'b.
struct Step {
  static Step of_size(double h) {
    h = std::clamp(h, 1e-12, 1e12);  // So that omega never rounds to 0 or 2.
    return {h, 2 * h / (2 + h)};
  }
  static Step of_omega(double omega) { return {2 * omega / (2 - omega), omega}; }

  double h = 2;
  double omega = 1;
};

/// A sweep that changed x by d, where r is the residual before it. Since E d = r, its sums give
/// the change in f, which subtracting two values of f would lose in rounding.
struct Descent {
  [[nodiscard]] double fall_in_f() const { return dDd / h; }
  [[nodiscard]] double dAd() const { return 2 * (rd - fall_in_f()); }

  double h;
  double dDd;
  double rd;
};

/// Of a search direction p of CG.
struct Curvature {
  /// Whether it is so beyond the rounding errors of the sums.
  [[nodiscard]] bool is_positive() const { return pAp > 1e-14 * pDp; }
  /// For a precise p'Ap: A is indefinite, or its scaled condition number is over 1e15.
  [[nodiscard]] bool disproves_definiteness() const { return !(pAp > 9e-16 * pDp); }

  double pAp;
  double pDp;
};

}  // namespace asor
