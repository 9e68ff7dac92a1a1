#include "amg/smoothing.hpp"

#include <algorithm>
#include <cmath>

#include "amg/products.hpp"
#include "amg/row_sum.hpp"
#include "base/hash.hpp"

namespace asor {
namespace {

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
    const auto noise = static_cast<std::int64_t>(scramble(level.numbering.place(i) + 1));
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

// The weak couplings move to the diagonal, and each row is damped by its own bound on the radius.
// Small entries move to the row's own aggregate. Both keep the row's sum.
LocalRows smooth_constants(const FineLevel& level, const Strength& strength,
                           const Aggregates& aggregates) {
  constexpr double kDamping = 1.5;
  constexpr double kSmall = 0.1;
  const LocalRows& A = level.A;
  const Local nowhere = aggregates.numbering.size();
  LocalRows P;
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
      const bool is_strong = -A.values[k] >= strength.bars[i];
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

LocalRows smooth_modes(const FineLevel& level, const LocalRows& T, Local aggregates) {
  const double omega = 4 / (3 * spectral_radius(level));
  LocalRows P = multiply(level.A, T, aggregates, growth(level, T, aggregates), level.longest);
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
