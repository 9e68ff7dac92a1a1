// CG's coefficients are those of Lanczos's method on M^-1 A, where M is the preconditioner, and so
// reveal its least eigenvalue. They see only the modes that the residual has stirred.
#pragma once

#include <cmath>
#include <utility>

#include "method/carried.hpp"

namespace asor {

class Lanczos {
 public:
  explicit Lanczos(Carried& carried)
      : vMv_(carried.scalar("vMv", 1, Carried::Lifetime::hint)),
        vMq_(carried.scalar("vMq", 0, Carried::Lifetime::hint)),
        qMq_(carried.scalar("qMq", 0, Carried::Lifetime::hint)),
        last_alpha_(carried.scalar("alpha", 1, Carried::Lifetime::hint)) {}

  /// CG has changed x by alpha p, where p = z + beta p.
  void note_step(double alpha, double beta) {
    const double memory = std::sqrt(beta * alpha / std::exchange(last_alpha_, alpha));
    const double coupling = memory * vMq_;
    qMq_ = alpha + memory * memory * qMq_;
    const double angle = std::atan2(2 * coupling, vMv_ - qMq_) / 2;
    vMv_ = (vMv_ + qMq_) / 2 + std::hypot((vMv_ - qMq_) / 2, coupling);
    vMq_ = std::cos(angle) * coupling + std::sin(angle) * qMq_;
  }

  /// One over that eigenvalue: how many times larger than M^-1 r the error can be.
  [[nodiscard]] double amplification() const { return vMv_; }

 private:
  // It is the greatest v'Mv with v'Av = 1, which is sought among the sums of the best v so far and
  // the newest direction q. Those two are orthogonal under A.
  double& vMv_;
  double& vMq_;
  double& qMq_;
  double& last_alpha_;
};

}  // namespace asor
