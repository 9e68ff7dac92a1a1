// What CG's vectors around any geometric V-cycle have in common.
//
// Only b and x are doubles. r is the cycle's f, z is its u, and p is like them. So that rounding
// them loses nothing for good, r is always computed afresh as b - A x, and so that floats can hold
// them they are scaled by powers of two.
#pragma once

#include <cmath>
#include <utility>

#include "method/cg.hpp"

namespace asor {

class ScaledCg : public CgVectors {
 public:
  [[nodiscard]] bool carries_residual() const override { return false; }
  void restart() override { r_is_stale_ = true; }

 protected:
  /// The cycle's A is the operator's divided by `unit`.
  ScaledCg(Course& course, double unit, double cells)
      : course_(course), unit_(unit), cells_(cells) {}

  /// Sets the cycle's f to (b - A x) / r_unit().
  virtual void form_residual() = 0;

  /// Makes sure that f holds the residual, in a unit that suits it.
  void update_residual() {
    constexpr int kSafeExponent = 20;
    if (std::abs(std::ilogb(fitting_r_unit()) - std::ilogb(r_unit_)) > kSafeExponent) {
      refit_r_unit();
      r_is_stale_ = true;
    }
    if (std::exchange(r_is_stale_, false)) form_residual();
  }
  /// For a residual that is about to be formed.
  void refit_r_unit() { r_unit_ = fitting_r_unit(); }
  /// Gives p the unit of z. Returns the beta that does so.
  double convert_direction(double beta) {
    const double old_unit = std::exchange(p_unit_, z_unit());
    return beta > 0 ? beta * (old_unit / p_unit_) : 0;
  }

  [[nodiscard]] const Equation& equation() const { return course_.equation; }
  [[nodiscard]] double r_unit() const { return r_unit_; }
  [[nodiscard]] double z_unit() const { return r_unit_ / unit_; }
  [[nodiscard]] double p_unit() const { return p_unit_; }

 private:
  /// Makes the entries of the last residual about 1.
  [[nodiscard]] double fitting_r_unit() const {
    const double typical = course_.residual_norm() / std::sqrt(cells_);
    return std::isnormal(typical) ? std::ldexp(1.0, std::ilogb(typical)) : r_unit_;
  }

  Course& course_;
  double unit_;
  double cells_;
  double& r_unit_ = course_.carried.scalar("r_unit", 1);
  double& p_unit_ = course_.carried.scalar("p_unit", 1);
  bool r_is_stale_ = true;
};

}  // namespace asor
