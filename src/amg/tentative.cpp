#include "amg/tentative.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "amg/columns.hpp"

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

}  // namespace

Tentative::Tentative(const FineLevel& level, Aggregates& aggregates) {
  const Modes& modes = level.modes;
  const std::size_t width = T.width = with_width(modes.count, [](std::size_t n) { return n; });
  const Local rows = modes.count == 0 ? level.numbering.size() : level.numbering.own();
  T.make_room(rows);
  for (Local i = 0; i < rows; ++i) {
    T.columns[T.entries()] = aggregates.of[i];
    double* values = &T.values[T.entries() * width];
    std::fill_n(values, width, modes.count == 0 ? 1 : 0);
    std::copy_n(modes.values.data() + i * modes.count, modes.count, values);
    T.end_row(aggregates.of[i] != Aggregates::kNone ? 1 : 0);
  }
  if (modes.count == 0) return;

  const Columns members(level.team, level.numbering, T, aggregates.numbering);
  const std::size_t square = width * width;
  coarse_modes = {width, Array<double>(aggregates.numbering.own() * square, 0.0)};
  Array<double> W(coarse_modes.values.size(), 0.0);
  std::vector<double> B;
  for (Local I = 0; I < aggregates.numbering.own(); ++I) {
    B.clear();
    for (std::size_t c = 0; c < width; ++c) {
      for (const Columns::Place member : members[I])
        B.push_back(T.values[member.entry * width + c]);
    }
    orthonormalise(B, width, &coarse_modes.values[I * square], &W[I * square]);
  }
  Ghosts(level.team, aggregates.numbering).fill(W, square);
  for (std::size_t e = 0; e < T.begin(rows); ++e) {
    double* row = &T.values[e * width];
    for (std::size_t c = width; c-- > 0;) {
      double sum = 0;
      for (std::size_t m = 0; m <= c; ++m) sum += row[m] * W[T.columns[e] * square + m * width + c];
      row[c] = sum;
    }
  }
  level.ghosts.fill(T, aggregates.numbering);
}

}  // namespace asor
