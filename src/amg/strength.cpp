#include "amg/strength.hpp"

namespace asor {
namespace {

double bar_for_constants(const FineLevel& level, Local i) {
  constexpr double kStrong = 0.25;
  constexpr double kDominated = 0.1;
  double greatest = 0;
  double pull = 0;
  for (std::size_t k = level.A.begin(i); k < level.A.end(i); ++k) {
    greatest = std::max(greatest, -level.A.values[k]);
    pull += std::min(level.A.values[k], 0.0);
  }
  return -pull > kDominated * level.diagonal[i] ? kStrong * greatest : Strength::kNone;
}

// The unknowns may differ in their units, so couplings are weighed as under a unit diagonal.
double bar_for_modes(const FineLevel& level, Local i, const Array<double>& inverse_roots) {
  constexpr double kDominated = 1e-3;
  for (std::size_t k = level.A.begin(i); k < level.A.end(i); ++k) {
    const Local j = level.A.columns[k];
    if (j != i && std::abs(level.A.values[k]) * inverse_roots[i] * inverse_roots[j] > kDominated)
      return Strength::kAll;
  }
  return Strength::kNone;
}

}  // namespace

Strength::Strength(const FineLevel& level) : bars(level.numbering.own()) {
  if (level.modes.count == 0) {
    for (Local i = 0; i < bars.size(); ++i) bars[i] = bar_for_constants(level, i);
    return;
  }
  Array<double> inverse_roots = level.diagonal;
  for (double& value : inverse_roots) value = 1 / std::sqrt(value);
  level.ghosts.fill(inverse_roots);
  for (Local i = 0; i < bars.size(); ++i) bars[i] = bar_for_modes(level, i, inverse_roots);
}

}  // namespace asor
