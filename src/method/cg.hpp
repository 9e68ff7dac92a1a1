// Preconditioned conjugate gradients, as in the textbook.
#pragma once

#include <cmath>
#include <memory>
#include <utility>

#include "method/endings/endings.hpp"
#include "method/saved_variables.hpp"
#include "method/splitting.hpp"

namespace asor {

// CG's coefficients are those of Lanczos's method on M^-1 A, where M is the preconditioner, and so
// reveal its least eigenvalue. They see only the modes that the residual has stirred.
class Lanczos {
 public:
  explicit Lanczos(SavedVariables& saved, const std::string& prefix = "")
      : vMv_(saved.scalar(prefix + "vMv", 1, SavedVariables::Lifetime::hint)),
        vMq_(saved.scalar(prefix + "vMq", 0, SavedVariables::Lifetime::hint)),
        qMq_(saved.scalar(prefix + "qMq", 0, SavedVariables::Lifetime::hint)),
        last_alpha_(saved.scalar(prefix + "alpha", 1, SavedVariables::Lifetime::hint)) {}

  /// CG has changed x by alpha p, where p = z + beta p.
  void note_step(double alpha, double beta) {
    const double memory = std::sqrt(beta * alpha / std::exchange(last_alpha_, alpha));
    const double coupling = memory * vMq_;
    qMq_ = alpha + memory * memory * qMq_;
    const double angle = std::atan2(2 * coupling, vMv_ - qMq_) / 2;
    vMv_ = (vMv_ + qMq_) / 2 + std::hypot((vMv_ - qMq_) / 2, coupling);
    vMq_ = std::cos(angle) * coupling + std::sin(angle) * qMq_;
  }

  /// For a new M.
  void forget() { vMv_ = vMq_ = qMq_ = 0; }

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

/// The vectors r, z and p, and CG's passes over them. An operator may fuse these with its own.
class CgVectors {
 public:
  virtual ~CgVectors() = default;

  /// False if advance() computes r from x, so that it cannot drift.
  [[nodiscard]] virtual bool carries_residual() const { return true; }
  /// r = b - A x
  virtual void restart() = 0;
  /// z = M^-1 r. Gives r'z.
  virtual Partial<double> precondition() = 0;
  /// p = z + beta p
  virtual Partial<Curvature> new_direction(double beta) = 0;
  /// p, if it is a Vector of the operator.
  [[nodiscard]] virtual const Vector* direction() const { return nullptr; }
  /// x += alpha p, and r -= alpha A p.
  virtual Partial<ResidualSums> advance(double alpha) = 0;
  /// As those of Loop. They use z, and leave p alone.
  virtual double measure_correction() = 0;
  virtual void copy_correction(Vector& z) = 0;
};

/// For any preconditioner, with a pass over memory for each operation.
std::unique_ptr<CgVectors> plain_cg_vectors(RunState& run, SplitOperator& A, Preconditioner& M);

class Cg final : public Loop {
 public:
  /// `step` is that of the preconditioner's sweeps.
  Cg(RunState& run, std::unique_ptr<CgVectors> vectors, Step step)
      : run_(run), vectors_(std::move(vectors)), step_(step) {}

  void start() override;
  Verdict iterate() override;
  [[nodiscard]] Step step() const override { return step_; }
  void set_step(Step /*step*/) override {}
  double measure_correction() override { return vectors_->measure_correction(); }
  void copy_correction(Vector& z) override { vectors_->copy_correction(z); }
  [[nodiscard]] double amplification() const override { return lanczos_.amplification(); }

 private:
  Verdict judge(const ResidualSums& r);

  RunState& run_;
  std::unique_ptr<CgVectors> vectors_;
  Step step_;
  CgEndings endings_{run_, 0};  // A factor reaches the floor in one iteration.
  Lanczos lanczos_{run_.saved};
  double& last_rz_ = run_.saved.scalar("rz", 0);  // 0 after a restart.
};

}  // namespace asor
