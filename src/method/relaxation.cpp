#include "method/relaxation.hpp"

namespace asor {

// A backward sweep is x += E'^-1 r. A forward and then a backward one are together
// x += E'^-1 K E^-1 r, with K = (2/omega - 1) D.
void relax(const System& system, const Relaxation& relaxation) {
  const auto& [A, b, x] = system;
  const double omega = relaxation.omega;
  if (relaxation.sweep == Sweep::forward) {
    const auto sweeper = A.sweeper(b, x);
    sweeper->refresh();
    for (int k = 0; k < relaxation.count; ++k) sweeper->sweep(omega);
    return;
  }
  const bool symmetric = relaxation.sweep == Sweep::symmetric;
  Work r = A.work_vector();
  Work weighted = A.work_vector();
  Work change = A.work_vector();
  for (int k = 0; k < relaxation.count; ++k) {
    if (k == 0 && relaxation.from_zero) {
      *r = b;
    } else {
      A.residual(b, x, &*r);
    }
    if (symmetric) {
      A.solve_lower(omega, *r);
    } else {
      A.divide_by_diagonal(*r);
    }
    A.new_direction(omega, 0, {*r, *weighted, *change});
    const double factor = symmetric ? 2 / omega - 1 : 1;
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += factor * (*change)[i];
  }
}

}  // namespace asor
