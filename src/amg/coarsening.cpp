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
  const BlockShape shape = level.shape_of_P();
  const double widening = static_cast<double>(shape.coarse) / static_cast<double>(shape.fine);
  std::optional<Strength> strength(level);
  Aggregates aggregates = aggregate(level, *strength, block_rows);
  IndexMap& columns = aggregates.map;
  const double nodes = static_cast<double>(columns.total()) * widening;
  if (nodes == 0 || nodes > kStalled * static_cast<double>(level.map.total())) {
    if (!scale) return std::nullopt;
    for (double& value : *scale) value = 1 / value;
    level.scale(*scale);
    return std::nullopt;
  }

  std::optional<Tentative> tentative;
  if (level.modes.count > 0) tentative.emplace(level, aggregates);
  LocalCsr P = tentative ? smooth_modes(level, tentative->T, columns.size())
                         : smooth_constants(level, *strength, aggregates);
  level.scatter.fill_ghosts(P, columns);
  if (growth(level, P, columns.size()) * widening >
      kFillsIn)  // Without smoothing, nothing fills in.
    P = tentative ? std::move(tentative->T) : Tentative(level, aggregates).T;
  Modes coarse_modes = tentative ? std::move(tentative->coarse_modes) : Modes{};
  tentative.reset();
  level.modes.values = Array<double>();
  strength.reset();
  Columns of_P(level.team, level.map, P, columns);
  CoarseMatrix coarse = galerkin(level, P, shape, of_P, columns);
  if (scale) {
    of_P.scatter.fill_ghosts(*scale);
    for (Local i = 0; i < P.count(); ++i) {
      for (std::size_t e = P.begin(i); e < P.end(i); ++e) P.values[e] *= (*scale)[i];
    }
  }
  return Coarsening{std::move(columns),
                    std::move(P),
                    shape,
                    std::move(of_P),
                    std::move(coarse),
                    std::move(coarse_modes),
                    std::move(aggregates.blocks)};
}

}  // namespace asor
