// The interpolation P from the aggregates to the rows.
#include "amg/coarsening.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "amg/products.hpp"
#include "base/hash.hpp"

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
  BlockOperator& A = level.op;
  WorkVector x = A.work_vector();
  WorkVector y = A.work_vector();
  const Array<Local> positions = A.positions();
  A.check();
  for (Local i = 0; i < positions.size(); ++i) {
    const auto noise = static_cast<std::int64_t>(scramble(level.map.global(i) + 1));
    (*x)[positions[i]] = static_cast<double>(noise) * 0x1p-63 / std::sqrt(level.diagonal[i]);
  }
  double radius = 0;
  for (int step = 0; step < kSteps; ++step) {
    A.multiply(*x, *y);
    const Partial<double> xAx = A.dot(*x, *y);
    A.divide_by_diagonal(*x = *y);
    const auto [numerator, denominator] = A.totals(A.dot(*x, *y), xAx);
    radius = numerator / denominator;
  }
  return radius > 1 ? kShortfall * radius : 1;
}

}  // namespace

Tentative::Tentative(const FineLevel& level, Aggregates& aggregates) {
  const Modes& modes = level.modes;
  const std::size_t width = T.width = with_width(modes.count, [](std::size_t n) { return n; });
  const Local rows = modes.count == 0 ? level.map.size() : level.map.own();
  T.make_room(rows);
  for (Local i = 0; i < rows; ++i) {
    T.columns[T.entries()] = aggregates.of[i];
    double* values = &T.values[T.entries() * width];
    std::fill_n(values, width, modes.count == 0 ? 1 : 0);
    std::copy_n(modes.values.data() + i * modes.count, modes.count, values);
    T.end_row(aggregates.of[i] != Aggregates::kNone ? 1 : 0);
  }
  if (modes.count == 0) return;

  const Columns members(level.team, level.map, T, aggregates.map);
  const std::size_t square = width * width;
  coarse_modes = {width, Array<double>(aggregates.map.own() * square, 0.0)};
  Array<double> W(coarse_modes.values.size(), 0.0);
  std::vector<double> B;
  for (Local I = 0; I < aggregates.map.own(); ++I) {
    B.clear();
    for (std::size_t c = 0; c < width; ++c) {
      for (const Columns::Occurrence member : members[I])
        B.push_back(T.values[member.entry * width + c]);
    }
    orthonormalise(B, width, &coarse_modes.values[I * square], &W[I * square]);
  }
  Scatter(level.team, aggregates.map).fill_ghosts(W, square);
  for (std::size_t e = 0; e < T.begin(rows); ++e) {
    double* row = &T.values[e * width];
    for (std::size_t c = width; c-- > 0;) {
      double sum = 0;
      for (std::size_t m = 0; m <= c; ++m) sum += row[m] * W[T.columns[e] * square + m * width + c];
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
  P.make_room(std::size_t{4} * A.count());
  RowSum<1> row(nowhere + 1);
  for (Local i = 0; i < A.count(); ++i) {
    const Local own = aggregates.of[i];
    if (own == Aggregates::kNone) {
      P.end_row(0);
      continue;
    }
    row[own];
    double strong = 0;
    double row_sum = 0;
    for (std::size_t k = A.begin(i), end = A.end(i); k < end; ++k) {
      const bool is_strong = -A.values[k] >= strength.thresholds[i];
      const double pull = is_strong ? -A.values[k] : 0;
      row[is_strong ? std::min(aggregates.of[A.columns[k]], nowhere) : own][0] += pull;
      strong += pull;
      row_sum += A.values[k];
    }
    const double diagonal = strong + std::max(row_sum, 0.0);
    const double weight = kDamping / (diagonal + strong);
    row[own][0] += 1 / weight - diagonal;
    double greatest = 0;
    for (const Local J : row.columns()) greatest = std::max(greatest, row.peek(J)[0]);
    const auto keeps = [&](Local J) {
      return J == own || (J != nowhere && row.peek(J)[0] >= kSmall * greatest);
    };
    double moved = 0;
    for (const Local J : row.columns()) moved += keeps(J) || J == nowhere ? 0 : row.peek(J)[0];
    row[own][0] += moved;
    row.move_to(P, keeps);
    for (std::size_t e = P.begin(i); e < P.end(i); ++e) P.values[e] *= weight;
  }
  return P;
}

LocalCsr smooth_modes(const FineLevel& level, const LocalCsr& T, Local aggregates) {
  const double omega = 4 / (3 * spectral_radius(level));
  LocalCsr P = multiply(level.A, T, aggregates, growth(level, T, aggregates), level.longest);
  const std::size_t width = P.width;
  for (Local i = 0; i < P.count(); ++i) {
    const double factor = -omega / level.diagonal[i];
    for (std::size_t e = P.begin(i); e < P.end(i); ++e) {
      const bool own = T.begin(i) < T.end(i) && T.columns[T.begin(i)] == P.columns[e];
      for (std::size_t c = 0; c < width; ++c) {
        double& value = P.values[e * width + c];
        value = factor * value + (own ? T.values[T.begin(i) * width + c] : 0);
      }
    }
  }
  return P;
}

}  // namespace asor
