// The interpolation P from the aggregates to the rows.
#include "amg/coarsening.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "amg/product_kernels.hpp"
#include "base/hash.hpp"
#include "base/row_sum.hpp"

namespace asor {
namespace {

/// B = Q R and Q = B W, by Gram-Schmidt. B comes by columns and is ruined; R and W, by rows, come
/// as zeros.
void orthonormalise(std::vector<double>& B, std::size_t width, double* R, double* W) {
  constexpr double kDependent = 1e-9;
  const std::size_t rows = B.size() / width;
  const auto dot = [&](std::size_t a, std::size_t b) {
    return std::inner_product(&B[a * rows], &B[a * rows] + rows, &B[b * rows], 0.0);
  };
  for (std::size_t c = 0; c < width; ++c) {
    const double before = std::sqrt(dot(c, c));
    W[c * width + c] = 1;
    for (std::size_t k = 0; k < c; ++k) {
      const double share = R[k * width + c] = dot(k, c);
      for (std::size_t i = 0; i < rows; ++i) B[c * rows + i] -= share * B[k * rows + i];
      for (std::size_t m = 0; m <= k; ++m) W[m * width + c] -= share * W[m * width + k];
    }
    const double left = std::sqrt(dot(c, c));
    const double factor = left > kDependent * before ? 1 / left : 0;
    if (factor > 0) R[c * width + c] = left;
    for (std::size_t i = 0; i < rows; ++i) B[c * rows + i] *= factor;
    for (std::size_t m = 0; m <= c; ++m) W[m * width + c] *= factor;
  }
}

/// Of D^-1 A, by the power method, which falls somewhat short.
double spectral_radius(const FineLevel& level) {
  constexpr int kSteps = 6;
  constexpr double kShortfall = 1.1;
  const std::size_t size = level.node_size;
  const Array<double>& D = level.diagonal;
  Array<double> x(level.map.size() * size);
  Array<double> y(D.size());
  for (const IndexMap::Run& block : level.map.own_blocks()) {
    std::uint64_t global = block.first_global * size;
    for (std::size_t i = block.first * size; i < block.end * size; ++i)
      x[i] = static_cast<double>(static_cast<std::int64_t>(scramble(++global))) * 0x1p-63 /
             std::sqrt(D[i]);
  }
  double radius = 0;
  for (int step = 0; step < kSteps; ++step) {
    level.team.pulse("coarsening");
    level.scatter.fill_ghosts(x, size);
    product_kernels(level.simd, level.shape_of_P()).multiply_vector(level, x.data(), y.data());
    Partial<std::array<double, 2>> sums;
    for (const IndexMap::Run& block : level.map.own_blocks()) {
      std::array<double, 2> terms{};
      for (std::size_t i = block.first * size; i < block.end * size; ++i) {
        terms[1] += x[i] * y[i];
        x[i] = y[i] / D[i];
        terms[0] += x[i] * y[i];
      }
      sums.add(terms);
    }
    level.team.sum(ExactSum::words(sums.sums));
    radius = sums.value()[0] / sums.value()[1];
  }
  return radius > 1 ? kShortfall * radius : 1;
}

}  // namespace

Tentative::Tentative(const FineLevel& level, Aggregates& aggregates) {
  const Modes& modes = level.modes;
  const auto [size, width] = level.shape_of_P();
  T.width = size * width;
  const Local nodes = modes.count == 0 ? level.map.size() : level.map.own();
  T.make_room(level.map.size());
  for (Local i = 0; i < nodes; ++i) {
    T.columns[T.entries()] = aggregates.of[i];
    double* values = &T.values[T.entries() * T.width];
    std::fill_n(values, T.width, modes.count == 0 ? 1 : 0);
    for (std::size_t r = 0; r < size; ++r)
      std::copy_n(modes.values.data() + (i * size + r) * modes.count, modes.count,
                  values + r * width);
    T.end_row(aggregates.of[i] != Aggregates::kNone ? 1 : 0);
  }
  if (modes.count == 0) return;

  const Columns members(level.team, level.map, T, aggregates.map);
  const std::size_t square = width * width;
  coarse_modes = {width, Array<double>(aggregates.map.own() * square, 0.0)};
  Array<double> W(coarse_modes.values.size(), 0.0);
  std::vector<double> B;
  Pacer pacer(level.team, "coarsening");
  for (Local I = 0; I < aggregates.map.own(); ++I) {
    B.clear();
    for (std::size_t c = 0; c < width; ++c) {
      for (const Columns::Occurrence member : members[I]) {
        for (std::size_t r = 0; r < size; ++r)
          B.push_back(T.values[member.entry * T.width + r * width + c]);
      }
    }
    pacer.count(B.size() * width);
    orthonormalise(B, width, &coarse_modes.values[I * square], &W[I * square]);
  }
  Scatter(level.team, aggregates.map).fill_ghosts(W, square);
  for (std::size_t k = 0; k < T.begin(nodes) * size; ++k) {
    double* row = &T.values[k * width];
    const double* factor = &W[T.columns[k / size] * square];
    for (std::size_t c = width; c-- > 0;) {
      double sum = 0;
      for (std::size_t m = 0; m <= c; ++m) sum += row[m] * factor[m * width + c];
      row[c] = sum;
    }
  }
  level.scatter.fill_ghosts(T, aggregates.map);
}

// The weak couplings move to the diagonal, and each row is damped by its own bound on the radius.
// Small entries move to the row's own aggregate. Both keep the row's sum.
LocalCsr smooth_constants(const FineLevel& level, const Strength& strength,
                          const Aggregates& aggregates) {
  constexpr double kDamping = 1.5;
  constexpr double kSmall = 0.1;
  const LocalCsr& A = level.A;
  const Local nowhere = aggregates.map.size();
  LocalCsr P;
  P.offsets.reserve(A.offsets.size());
  P.make_room(std::size_t{7} * A.count() / 2);
  RowSum<1> row(nowhere + 1);
  Pacer pacer(level.team, "coarsening");
  for (Local i = 0; i < A.count(); ++i) {
    const Local own = aggregates.of[i];
    if (own == Aggregates::kNone) {
      P.end_row(0);
      continue;
    }
    pacer.count(A.columns_of(i).size());
    row.expect(A.columns_of(i).size() + 2);
    row[nowhere];  // These two are entries 0 and 1.
    double& of_own = *row[own];
    double strong = 0;
    double row_sum = 0;
    for (std::size_t k = A.begin(i), end = A.end(i); k < end; ++k) {
      const double pull = -A.values[k];
      row_sum -= pull;
      if (pull < strength.thresholds[i]) continue;
      *row[std::min(aggregates.of[A.columns[k]], nowhere)] += pull;
      strong += pull;
    }
    const double diagonal = strong + std::max(row_sum, 0.0);
    const double weight = kDamping / (diagonal + strong);
    of_own += (diagonal + strong) * (1 / kDamping) - diagonal;
    double greatest = *row.values(0);
    for (std::size_t met = 1; met < row.size(); ++met)
      greatest = std::max(greatest, *row.values(met));
    double moved = 0;
    for (std::size_t met = 2; met < row.size(); ++met) {
      double& value = *row.values(met);
      const double kept = value >= kSmall * greatest ? value : 0;
      moved += value - kept;
      value = weight * kept;
    }
    of_own = weight * (of_own + moved);
    *row.values(0) = 0;
    row.move_to(P, [&](std::size_t met) { return *row.values(met) != 0; });
  }
  return P;
}

LocalCsr smooth_modes(const FineLevel& level, const LocalCsr& T, Local aggregates) {
  constexpr double kMargin = 1.1;
  const double omega = 4 / (3 * spectral_radius(level));
  const auto [size, width] = level.shape_of_P();
  LocalCsr P{T.width};
  P.offsets.reserve(level.A.offsets.size());
  P.make_room(static_cast<std::size_t>(kMargin * growth(level, T, aggregates) *
                                       static_cast<double>(level.A.entries())));
  product_kernels(level.simd, level.shape_of_P()).multiply(level, T, aggregates, P);
  for (Local i = 0; i < P.count(); ++i) {
    for (std::size_t r = 0; r < size; ++r) {
      const double factor = -omega / level.diagonal[i * size + r];
      for (std::size_t e = P.begin(i); e < P.end(i); ++e)
        multiply(std::span(&P.values[e * P.width + r * width], width), factor);
    }
    for (std::size_t k = 0; k < T.columns_of(i).size() * T.width; ++k)  // Its block comes first.
      P.values[P.begin(i) * P.width + k] += T.values[T.begin(i) * T.width + k];
  }
  return P;
}

}  // namespace asor
