// Preconditioned conjugate gradients, as in the textbook.
#pragma once

#include <memory>

#include "method/endings/cg_endings.hpp"
#include "method/lanczos.hpp"
#include "method/preconditioner.hpp"

namespace asor {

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
std::unique_ptr<CgVectors> plain_cg_vectors(Course& course, SplitOperator& A, Preconditioner& M);

class Cg final : public Loop {
 public:
  /// `step` is that of the preconditioner's sweeps.
  Cg(Course& course, std::unique_ptr<CgVectors> vectors, Step step)
      : course_(course), vectors_(std::move(vectors)), step_(step) {}

  void start() override;
  Verdict iterate() override;
  [[nodiscard]] Step step() const override { return step_; }
  void set_step(Step /*step*/) override {}
  double measure_correction() override { return vectors_->measure_correction(); }
  void copy_correction(Vector& z) override { vectors_->copy_correction(z); }
  [[nodiscard]] double amplification() const override { return lanczos_.amplification(); }

 private:
  Verdict judge(const ResidualSums& r);

  Course& course_;
  std::unique_ptr<CgVectors> vectors_;
  Step step_;
  CgEndings endings_{course_, 0};  // A factor reaches the floor in one iteration.
  Lanczos lanczos_{course_.carried};
  double& last_rz_ = course_.carried.scalar("rz", 0);  // 0 after a restart.
};

}  // namespace asor
