#include "amg/fine_level.hpp"

#include <numeric>
#include <utility>

#include "method/splitting.hpp"

namespace asor {
namespace {

/// Unscaled, a row's sum is zero, or positive where there is a wall or a sink.
bool looks_scaled(const FineLevel& level) {
  std::int64_t negative = 0;
  for (Local i = 0; i < level.A.count(); ++i) {
    const double* values = level.A.values.data();
    const double sum = std::accumulate(values + level.A.begin(i), values + level.A.end(i), 0.0);
    negative += sum < -0.01 * level.diagonal[i] ? 1 : 0;
  }
  return 200 * level.team.sum(negative) > level.map.total();
}

}  // namespace

FineLevel::FineLevel(const Team& team, BlockOperator& op, LocalMatrix matrix, Modes modes,
                     Array<double> magnitudes)
    : team(team),
      op(op),
      map(std::move(matrix.map)),
      A(std::move(matrix.rows)),
      modes(std::move(modes)),
      scatter(team, map),
      nonzeros(team.sum(static_cast<std::int64_t>(A.entries()))),
      longest(100 + 10 * nonzeros / map.total()),
      diagonal(map.own()),
      magnitudes(std::move(magnitudes)) {
  for (Local i = 0; i < map.own(); ++i) {
    std::size_t k = A.begin(i);
    while (A.columns[k] != i) ++k;
    diagonal[i] = A.values[k];
  }
  if (this->magnitudes.empty()) this->magnitudes = diagonal;
}

void FineLevel::scale(Array<double> v) {
  scatter.fill_ghosts(v);
  for (Local i = 0; i < map.own(); ++i) {
    for (std::size_t k = A.begin(i); k < A.end(i); ++k) A.values[k] *= v[i] * v[A.columns[k]];
    diagonal[i] *= v[i] * v[i];
    magnitudes[i] *= v[i] * v[i];
  }
}

// Sweeps on A v = 0 give the constant the scale's jumps, and leave its smooth part alone.
Modes recover_scale(const FineLevel& level) {
  constexpr int kSweeps = 8;
  if (!looks_scaled(level)) return {};
  BlockOperator& A = level.op;
  const Array<Local> positions = A.positions();
  Modes modes{1, Array<double>(positions.size())};
  WorkVector v = A.work_vector();
  WorkVector change = A.work_vector();
  A.check();
  for (const Local position : positions) (*v)[position] = 1;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    A.multiply(*v, *change);
    Ssor(A, 1).apply(*change, *change);
    axpy(-1, *change, *v);
  }
  constexpr double kLeast = 1e-6;  // It must keep its sign to serve as a scale.
  for (Local i = 0; i < positions.size(); ++i)
    modes.values[i] = std::max((*v)[positions[i]], kLeast);
  return modes;
}

}  // namespace asor
