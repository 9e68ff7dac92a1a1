#include "amg/coarsening.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace asor {
namespace {

/// A single mode without zeros can be scaled into the constant, for which strength has a meaning.
/// Gives the scale, or nothing.
std::optional<Array<double>> scale_to_constant(FineLevel& level) {
  constexpr double kLeast = 1e-100;
  if (level.modes.count != 1 || level.has_clusters) return std::nullopt;
  const auto vanishes = [](double value) { return std::abs(value) < kLeast; };
  if (level.team.any(std::ranges::any_of(level.modes.values, vanishes))) return std::nullopt;
  Array<double> v = std::exchange(level.modes, {}).values;
  level.scale(v);
  return v;
}

}  // namespace

std::optional<Coarsening> coarsen(FineLevel& level, std::int64_t block_rows) {
  constexpr double kStalled = 0.8;
  constexpr double kFillsIn = 2.5;
  std::optional<Array<double>> scale = scale_to_constant(level);
  const auto width = with_width(level.modes.count, [](std::int64_t n) { return n; });
  const Strength strength(level);
  Aggregates aggregates = aggregate(level, strength, block_rows);
  IndexMap& columns = aggregates.map;
  const auto unknowns = static_cast<double>(columns.total() * width);
  if (unknowns == 0 || unknowns > kStalled * static_cast<double>(level.map.total())) {
    if (!scale) return std::nullopt;
    for (double& value : *scale) value = 1 / value;
    level.scale(*scale);
    return std::nullopt;
  }

  std::optional<Tentative> tentative;
  if (level.modes.count > 0) tentative.emplace(level, aggregates);
  LocalCsr P = tentative ? smooth_modes(level, tentative->T, columns.size())
                         : smooth_constants(level, strength, aggregates);
  level.scatter.fill_ghosts(P, columns);
  double grown = growth(level, P, columns.size());
  if (grown * static_cast<double>(width) > kFillsIn) {  // Without smoothing, nothing fills in.
    P = tentative ? std::move(tentative->T) : Tentative(level, aggregates).T;
    grown = growth(level, P, columns.size());
  }
  Modes coarse_modes = tentative ? std::move(tentative->coarse_modes) : Modes{};
  tentative.reset();
  LocalCsr AP = multiply(std::exchange(level.A, {}), P, columns.size(), grown);
  Columns of_P(level.team, level.map, P, columns);
  CoarseMatrix coarse = galerkin(level.team, P, of_P, std::move(AP), level.magnitudes, columns);
  if (scale) {
    of_P.scatter.fill_ghosts(*scale);
    for (Local i = 0; i < P.count(); ++i) {
      for (std::size_t e = P.begin(i); e < P.end(i); ++e) P.values[e] *= (*scale)[i];
    }
  }
  return Coarsening{std::move(columns),      std::move(P),
                    std::move(of_P),         std::move(coarse),
                    std::move(coarse_modes), std::move(aggregates.blocks)};
}

}  // namespace asor
