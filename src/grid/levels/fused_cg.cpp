#include "grid/levels/fused_cg.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace asor {

template <class Real>
FusedCg<Real>::FusedCg(Course& course, BoxOperator& A, GridCycle<Real>& cycle, double unit,
                       Array<Real>& p)
    : ScaledCg(course, unit, A.unknowns()), A_(A), cycle_(cycle), p_(p) {
  course.carried.vector("p", [this](const auto& use) { lend_direction(use); });
}

template <class Real>
void FusedCg<Real>::lend_direction(const std::function<void(Vector&)>& use) {
  const Frame& frame = A_.coefficients().frame;
  WorkVector p = A_.work_vector();
  convert(frame.box, 1, level_.A.frame, p_.data(), frame, (*p).data());
  use(*p);
  convert(frame.box, 1, frame, (*p).data(), level_.A.frame, p_.data());
}

template <class Real>
Application<Real> FusedCg<Real>::residual_job() {
  return {Applied::residual, A_.coefficients(), equation().b.data(), equation().x.data(),
          level_.f.data(),   &level_.A.frame,   1 / r_unit()};
}

template <class Real>
void FusedCg<Real>::form_residual() {
  ExactSum unused;
  for_each_plane(level_.own, [&](Lines lines) {
    kernels_.apply(residual_job(), lines, {level_.own, 1, unused});
  });
}

template <class Real>
Partial<double> FusedCg<Real>::precondition() {
  update_residual();
  Partial<double> rz;
  const RunSums product{level_.own, r_unit() * z_unit(), rz.sums[0]};
  cycle_.run(&product);
  return rz;
}

// A sum of squares cannot lose its sign to rounding, so it needs no p'Dp to be compared with.
template <class Real>
Partial<Curvature> FusedCg<Real>::new_direction(double beta) {
  const double scaled_beta = convert_direction(beta);
  ExactSum pAp;
  const std::array stages{level_.around(1), level_.own};
  const Frame& frame = level_.A.frame;
  pipeline(stages, strip_height(frame, sizeof(Real), 2), [&](std::size_t stage, Lines lines) {
    if (stage == 0)
      return kernels_.new_direction(frame, level_.u.data(), scaled_beta, p_.data(), lines);
    kernels_.curvature(level_.A, p_.data(), lines, {level_.own, r_unit() * z_unit(), pAp});
  });
  return {{pAp, {}}};
}

// The neighbours' cells get the same update here as at home, so x needs no exchange.
template <class Real>
Partial<ResidualSums> FusedCg<Real>::advance(double alpha) {
  refit_r_unit();
  const Application<Real> residual = residual_job();
  ExactSum rr;
  const std::array stages{level_.around(1), level_.own};
  const Frame& frame = level_.A.frame;
  pipeline(stages, strip_height(frame, 2 * sizeof(double), 2), [&](std::size_t stage, Lines lines) {
    if (stage == 1) return kernels_.apply(residual, lines, {level_.own, 1, rr});
    kernels_.advance(A_.coefficients(), alpha * p_unit(), frame, p_.data(), equation().x.data(),
                     lines);
  });
  return {{rr, rr}};
}

template <class Real>
double FusedCg<Real>::measure_correction() {
  if (A_.is_singular()) restart();  // The endings shift x, which rounds it.
  update_residual();
  cycle_.run();
  const Range z = kernels_.range_of(level_.A.frame, level_.u.data(), level_.own);
  std::array ends{z.greatest, -z.least};
  A_.greatest(ends);
  return z_unit() * (A_.is_singular() ? (ends[0] + ends[1]) / 2 : std::max(ends[0], ends[1]));
}

template <class Real>
void FusedCg<Real>::copy_correction(Vector& z) {
  convert(level_.own, z_unit(), level_.A.frame, level_.u.data(), A_.coefficients().frame, z.data());
}

template class FusedCg<float>;
template class FusedCg<double>;

}  // namespace asor
