#include "amg/products.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "amg/product_kernels.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

IndexMap with_rows_needed(const Team& team, IndexMap rows, const LocalCsr& M,
                          const IndexMap& columns) {
  Mail<std::int64_t> mail;
  for (Local row = 0; columns.size() > columns.own() && row < rows.own(); ++row) {
    for (const Local column : M.columns_of(row)) {
      if (column < columns.own()) continue;
      std::vector<std::int64_t>& offered = mail[columns.owner_of(column)];
      if (offered.empty() || offered.back() != rows.global(row))
        offered.push_back(rows.global(row));
    }
  }
  std::vector<std::int64_t> needed = joined(team.exchange(std::move(mail)));
  std::ranges::sort(needed);
  for (const std::int64_t global : needed) rows.local(global);
  return rows;
}

Array<double> coarse_magnitudes(const LocalCsr& P, BlockShape shape, const Columns& of_P,
                                const Array<double>& fine, Local aggregates) {
  Array<double> coarse(aggregates * shape.coarse, 0.0);
  shape.visit([&](auto size, auto width) {
    for (Local I = 0; I < aggregates; ++I) {
      std::array<double, width> sums{};
      for (const auto [i, entry] : of_P[I]) {
        const double* p = &P.values[entry * size * width];
        for (std::size_t r = 0; r < size; ++r, p += width) {
          for (std::size_t c = 0; c < width; ++c) sums[c] += p[c] * p[c] * fine[i * size + r];
        }
      }
      std::ranges::copy(sums, &coarse[I * width]);
    }
  });
  return coarse;
}

/// Makes each node's own block symmetric, with a diagonal that can be swept.
void mend_diagonal(LocalCsr& lower, std::size_t width, CoarseMatrix& coarse) {
  for (Local I = 0; I < lower.count(); ++I) {
    double* const block = &lower.values[lower.begin(I) * lower.width];
    const auto magnitudes = std::span(coarse.magnitudes).subspan(I * width, width);
    for (std::size_t r = 0; r < width; ++r) {
      for (std::size_t c = 0; c < r; ++c) block[c * width + r] = block[r * width + c];
      double& diagonal = block[r * width + r];
      if (magnitudes[r] > 0)
        coarse.least_quotient = std::min(coarse.least_quotient, diagonal / magnitudes[r]);
      if (diagonal > kNoise * magnitudes[r]) continue;
      // A mode that was dropped leaves an empty row, whose diagonal must still scale with A.
      diagonal =
          magnitudes[r] > 0 ? magnitudes[r] : std::max(1e-300, largest_magnitude(magnitudes));
    }
  }
}

LocalCsr mirrored(const Team& team, LocalCsr lower, IndexMap& aggregates, std::size_t size) {
  const Columns upper(team, aggregates, lower, aggregates);
  const Local own = aggregates.own();
  Array<Local> column_of(upper.rows.size());
  for (Local J = 0; J < column_of.size(); ++J)
    column_of[J] = J < own ? J : aggregates.local(upper.rows.global(J));
  LocalCsr rows{lower.width};
  for (Local I = 0; I < own; ++I) rows.end_row(lower.columns_of(I).size() + upper[I].size() - 1);
  rows.keep_rows(own);
  with_width(size, [&](auto width) {
    Pacer pacer(team, "coarsening");
    for (Local I = 0; I < own; ++I) {
      pacer.count(rows.columns_of(I).size() * rows.width);
      Local* column = std::ranges::copy(lower.columns_of(I), &rows.columns[rows.begin(I)]).out;
      double* to = std::copy_n(&lower.values[lower.begin(I) * lower.width],
                               lower.columns_of(I).size() * lower.width,
                               &rows.values[rows.begin(I) * rows.width]);
      for (const auto [J, entry] : upper[I].subspan(1)) {
        *column++ = column_of[J];
        for (std::size_t k = 0; k < width * width; ++k)
          *to++ = lower.values[(entry * width + k % width) * width + k / width];
      }
    }
  });
  return rows;
}

}  // namespace

Columns::Columns(const Team& team, const IndexMap& row_numbers, LocalCsr& M,
                 IndexMap& column_numbers)
    : rows(with_rows_needed(team, row_numbers.without_ghosts(), M, column_numbers)),
      scatter(team, rows) {
  scatter.fill_ghosts(M, column_numbers);
  if (M.entries() >= INT32_MAX) refuse("a rank's share of a level is too large: use more ranks");
  starts_.assign(column_numbers.size() + std::size_t{2}, 0);
  for (const Local column : M.columns) ++starts_[column + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  occurrences_.resize(M.entries());
  for (const IndexMap::Run& run : rows.runs_in_order()) {
    for (Local row = run.first; row < run.end; ++row) {
      for (std::size_t k = M.begin(row); k < M.end(row); ++k)
        occurrences_[starts_[M.columns[k] + 1]++] = {row, static_cast<Local>(k)};
    }
  }
}

double growth(const FineLevel& level, const LocalCsr& P, Local aggregates) {
  const std::int64_t stride = level.map.total() < 4096 ? 1 : 61;
  Array<Local> met_in(aggregates, UINT32_MAX);
  std::array<std::int64_t, 2> after_and_before{};
  for (const IndexMap::Run& block : level.map.own_blocks()) {
    const auto skipped =
        static_cast<Local>(round_up(block.first_global, stride) - block.first_global);
    for (Local i = block.first + skipped; i < block.end; i += stride) {
      if (level.is_long(i)) continue;
      for (const Local j : level.A.columns_of(i)) {
        for (const Local J : P.columns_of(j))
          after_and_before[0] += std::exchange(met_in[J], i) != i ? 1 : 0;
      }
      after_and_before[1] += std::ssize(level.A.columns_of(i));
    }
  }
  level.team.sum(after_and_before);
  return static_cast<double>(after_and_before[0]) / static_cast<double>(after_and_before[1] + 1);
}

CoarseMatrix galerkin(FineLevel& level, LocalCsr& P, BlockShape shape, Columns& of_P,
                      IndexMap aggregates) {
  const Team& team = level.team;
  IndexMap nodes = level.map;
  const LocalCsr their_A = of_P.scatter.fetch(level.A, nodes);
  const Local rows_of_P = P.count();
  P.append(Scatter(team, nodes).fetch(P, aggregates));
  const Array<std::int64_t> globals = aggregates.globals();

  LocalCsr lower{shape.coarse * shape.coarse};
  lower.make_room((shape.coarse > 1 ? 14 : 20) * std::size_t{aggregates.own()});
  product_kernels(level.simd, shape)
      .galerkin(level, {level.A, their_A, P, of_P, nodes.size(), rows_of_P - nodes.own(), globals},
                aggregates.own(), lower);
  P.keep_rows(rows_of_P);
  level.A = {};

  of_P.scatter.fill_ghosts(level.magnitudes, shape.fine);
  CoarseMatrix coarse{{aggregates.without_ghosts(), {}, shape.coarse},
                      coarse_magnitudes(P, shape, of_P, level.magnitudes, aggregates.own())};
  of_P.forget_occurrences();
  mend_diagonal(lower, shape.coarse, coarse);
  LocalCsr& rows = coarse.A.rows = mirrored(team, std::move(lower), aggregates, shape.coarse);
  for (Local& column : rows.columns) {  // Only some of the ghosts are coupled.
    if (column >= aggregates.own()) column = coarse.A.map.local(aggregates.global(column));
  }
  return coarse;
}

}  // namespace asor
