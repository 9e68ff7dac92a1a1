#include "method/relaxation.hpp"

#include "method/preconditioner.hpp"

namespace asor {

Relaxer::Relaxer(SplitOperator& A, const Vector& b, Vector& x, const Relaxation& relaxation)
    : A_(A), b_(b), x_(x), relaxation_(relaxation) {
  if (relaxation.sweep == Sweep::forward) {
    sweeper_ = A.sweeper(b, x);
  } else {
    change_.emplace(A.work_vector());
  }
}

void Relaxer::run() {
  if (sweeper_) sweeper_->refresh();
  for (int k = 0; k < relaxation_.count; ++k) {
    if (sweeper_) {
      sweeper_->sweep(relaxation_.omega);
    } else {
      correct(k == 0 && relaxation_.from_zero);
    }
  }
}

void Relaxer::correct(bool x_is_zero) {
  Vector& change = **change_;
  if (x_is_zero) {
    change = b_;
  } else {
    A_.residual(b_, x_, &change);
  }
  if (relaxation_.sweep == Sweep::symmetric) {
    Ssor(A_, relaxation_.omega).apply(change, change);
  } else {
    A_.solve_upper(relaxation_.omega, change);
  }
  axpy(1, change, x_);
}

}  // namespace asor
