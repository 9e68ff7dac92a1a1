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

FineLevel::FineLevel(const Team& team, Simd simd, LocalMatrix matrix, std::vector<int> stages,
                     Modes modes, Array<double> magnitudes)
    : team(team),
      simd(simd),
      map(std::move(matrix.map)),
      A(std::move(matrix.rows)),
      node_size(matrix.node_size),
      stages(std::move(stages)),
      modes(std::move(modes)),
      scatter(team, map),
      longest(100 + 10 * team.sum(static_cast<std::int64_t>(A.entries())) / map.total()),
      diagonal(map.own() * node_size),
      magnitudes(std::move(magnitudes)) {
  for (Local i = 0; i < map.own(); ++i) {
    std::size_t k = A.begin(i);
    while (A.columns[k] != i) ++k;
    for (std::size_t r = 0; r < node_size; ++r)
      diagonal[i * node_size + r] = A.values[k * A.width + r * (node_size + 1)];
  }
  nonzeros = team.sum(static_cast<std::int64_t>(A.entries() * A.width) - matrix.zeros);
  if (this->magnitudes.empty()) this->magnitudes = diagonal;
}

Array<double> FineLevel::inverse_roots() const {
  Array<double> values;
  values.reserve(map.size() * node_size);
  for (const double entry : diagonal) values.push_back(1 / std::sqrt(entry));
  scatter.fill_ghosts(values, node_size);
  return values;
}

Array<int> FineLevel::nodes_of_unknowns() const {
  Array<int> nodes;
  for (Local i = 0; node_size > 1 && i < map.own(); ++i)
    nodes.insert(nodes.end(), node_size, static_cast<int>(map.global(i)));
  return nodes;
}

LocalMatrix FineLevel::by_unknowns() const {
  const auto size = static_cast<std::int64_t>(node_size);
  LocalMatrix matrix{map.split(size), {}};
  for (const std::int64_t ghost : map.ghosts()) {
    for (std::int64_t c = 0; c < size; ++c) matrix.map.local(ghost * size + c);
  }
  matrix.rows.reserve(A.entries() * A.width);
  for (std::size_t row = 0; row < diagonal.size(); ++row) {
    for (std::size_t k = A.begin(row / size); k < A.end(row / size); ++k) {
      const double* values = &A.values[k * A.width + row % size * size];
      for (std::int64_t c = 0; c < size; ++c) {
        if (values[c] != 0) matrix.rows.add({A.columns[k] * size + c, values[c]});
      }
    }
    matrix.rows.end_row();
  }
  return matrix;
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
Modes recover_scale(const FineLevel& level, BlockOperator& A) {
  constexpr int kSweeps = 8;
  if (!looks_scaled(level)) return {};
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
