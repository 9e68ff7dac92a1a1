#include "amg/products.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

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

// Inlined beside the other widths, its loop would run out of registers.
template <std::size_t Width>
[[gnu::noinline]] void multiply_into(const LocalCsr& A, const LocalCsr& P, Local aggregates,
                                     std::size_t longest, LocalCsr& AP) {
  RowSum<Width> row(aggregates);
  const auto add = [&row, offsets = P.offsets.data(), columns = P.columns.data(),
                    values = P.values.data()](double a, std::size_t j) {
    for (std::int64_t e = offsets[j], end = offsets[j + 1]; e < end; ++e)
      add_multiple<Width>(a, values + e * Width, row.at(columns[e]).data());
  };
  for (Local i = 0; i < A.count(); ++i) {
    if (A.columns_of(i).size() > longest) {
      add(0, i);
    } else {
      for (std::size_t k = A.begin(i), end = A.end(i); k < end; ++k) add(A.values[k], A.columns[k]);
    }
    row.move_to(AP);
  }
}

/// The blocks of P' A P up to the diagonal, in ascending order.
template <std::size_t Width>
LocalCsr lower_blocks(const LocalCsr& P, const Columns& of_P, const LocalCsr& AP,
                      const IndexMap& aggregates) {
  const Array<std::int64_t> global = aggregates.globals();
  LocalCsr lower{Width * Width};
  lower.make_room(std::size_t{Width > 1 ? 16 : 40} * aggregates.own());
  RowSum<Width * Width> row(aggregates.size());
  for (Local I = 0; I < aggregates.own(); ++I) {
    const auto is_lower = [&](Local J) { return global[J] <= global[I]; };
    row[I];
    for (const auto [i, entry] :
         of_P[std::min(I + 1, aggregates.own() - 1)]) {  // They lie far apart.
      __builtin_prefetch(&AP.columns[AP.begin(i)]);
      __builtin_prefetch(&AP.values[AP.begin(i) * Width]);
      __builtin_prefetch(&P.values[entry * Width]);
    }
    for (const auto [i, entry] : of_P[I]) {
      std::array<double, Width> p;
      std::copy_n(&P.values[entry * Width], Width, p.begin());
      for (std::size_t e = AP.begin(i), end = AP.end(i); e < end; ++e) {
        if (Width > 1 && !is_lower(AP.columns[e]))
          continue;  // One product is cheaper than a branch.
        double* block = row.at(AP.columns[e]).data();
        for (std::size_t r = 0; r < Width; ++r)
          add_multiple<Width>(p[r], &AP.values[e * Width], block + r * Width);
      }
    }
    const std::span<Local> met = row.columns();
    std::sort(met.begin(), std::partition(met.begin(), met.end(), is_lower),
              [&](Local J, Local K) { return global[J] < global[K]; });
    row.move_to(lower, is_lower);
  }
  return lower;
}

Array<double> coarse_magnitudes(const LocalCsr& P, const Columns& of_P, const Array<double>& fine,
                                Local aggregates) {
  Array<double> coarse(aggregates * P.width, 0.0);
  for (Local I = 0; I < aggregates; ++I) {
    for (const auto [i, entry] : of_P[I]) {
      for (std::size_t c = 0; c < P.width; ++c) {
        const double p = P.values[entry * P.width + c];
        coarse[I * P.width + c] += p * p * fine[i];
      }
    }
  }
  return coarse;
}

GlobalCsr mirrored(const Team& team, LocalCsr lower, IndexMap& aggregates, std::int64_t width,
                   const Array<double>& magnitudes) {
  const Columns upper(team, aggregates, lower, aggregates);
  const Array<std::int64_t> of_column = aggregates.globals();
  const Array<std::int64_t> of_row = upper.rows.globals();
  GlobalCsr rows;
  rows.columns.reserve(2 * lower.values.size());
  rows.values.reserve(2 * lower.values.size());
  const auto add = [&](std::int64_t column, double value) {
    if (value != 0) rows.add({column, value});
  };
  for (Local I = 0; I < aggregates.own(); ++I) {
    const std::int64_t own = of_column[I] * width;
    const double largest =
        std::max(1e-300, largest_magnitude(std::span(magnitudes).subspan(I * width, width)));
    for (std::int64_t r = 0; r < width; ++r) {
      for (std::size_t e = lower.begin(I); e < lower.end(I); ++e) {
        const std::int64_t first = of_column[lower.columns[e]] * width;
        for (std::int64_t c = 0; c < width && first + c < own + r; ++c)
          add(first + c, lower.values[e * lower.width + r * width + c]);
      }
      const double diagonal = lower.values[(lower.end(I) - 1) * lower.width + r * width + r];
      const double magnitude = magnitudes[I * width + r];
      // A mode that was dropped leaves an empty row, whose diagonal must still scale with A.
      const double stand_in = magnitude > 0 ? magnitude : largest;
      add(own + r, diagonal > kNoise * magnitude ? diagonal : stand_in);
      for (const auto [J, e] : upper[I]) {
        const std::int64_t first = of_row[J] * width;
        for (std::int64_t c = first == own ? r + 1 : 0; c < width; ++c)
          add(first + c, lower.values[e * lower.width + c * width + r]);
      }
      rows.end_row();
    }
  }
  return rows;
}

}  // namespace

Columns::Columns(const Team& team, const IndexMap& row_numbers, LocalCsr& M,
                 IndexMap& column_numbers)
    : rows(with_rows_needed(team, row_numbers.without_ghosts(), M, column_numbers)),
      scatter(team, rows) {
  scatter.fill_ghosts(M, column_numbers);
  if (M.entries() >= UINT32_MAX) refuse("a rank's share of a level is too large: use more ranks");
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

LocalCsr multiply(const LocalCsr& A, const LocalCsr& P, Local aggregates, double growth,
                  std::size_t longest) {
  constexpr double kMargin = 1.3;  // Room that is never written takes no memory.
  LocalCsr AP{P.width};
  AP.offsets.reserve(A.offsets.size());
  AP.make_room(static_cast<std::size_t>(kMargin * growth * static_cast<double>(A.entries())));
  with_width(P.width, [&](auto width) { multiply_into<width>(A, P, aggregates, longest, AP); });
  return AP;
}

CoarseMatrix galerkin(const Team& team, const LocalCsr& P, const Columns& of_P, LocalCsr AP,
                      Array<double> magnitudes, IndexMap aggregates) {
  of_P.scatter.fill_ghosts(AP, aggregates);
  of_P.scatter.fill_ghosts(magnitudes);
  LocalCsr lower =
      with_width(P.width, [&](auto width) { return lower_blocks<width>(P, of_P, AP, aggregates); });
  AP = {};
  CoarseMatrix coarse{{}, coarse_magnitudes(P, of_P, magnitudes, aggregates.own())};
  coarse.rows = mirrored(team, std::move(lower), aggregates, static_cast<std::int64_t>(P.width),
                         coarse.magnitudes);
  return coarse;
}

}  // namespace asor
