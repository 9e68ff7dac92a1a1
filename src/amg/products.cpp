#include "amg/products.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "amg/row_sum.hpp"

namespace asor {
namespace {

// Inlined beside the other widths, its loop would run out of registers.
template <std::size_t Width>
[[gnu::noinline]] void multiply_into(const LocalRows& A, const LocalRows& P, Local aggregates,
                                     std::size_t longest, LocalRows& AP) {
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
LocalRows lower_blocks(const LocalRows& P, const Columns& of_P, const LocalRows& AP,
                       const Numbering& aggregates) {
  const Array<std::int64_t> place = aggregates.places();
  LocalRows lower{Width * Width};
  lower.make_room(std::size_t{Width > 1 ? 16 : 40} * aggregates.own());
  RowSum<Width * Width> row(aggregates.size());
  for (Local I = 0; I < aggregates.own(); ++I) {
    const auto is_lower = [&](Local J) { return place[J] <= place[I]; };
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
              [&](Local J, Local K) { return place[J] < place[K]; });
    row.move_to(lower, is_lower);
  }
  return lower;
}

Array<double> coarse_magnitudes(const LocalRows& P, const Columns& of_P, const Array<double>& fine,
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

RowStore mirrored(const Team& team, LocalRows lower, Numbering& aggregates, std::int64_t width,
                  const Array<double>& magnitudes) {
  const Columns upper(team, aggregates, lower, aggregates);
  const Array<std::int64_t> of_column = aggregates.places();
  const Array<std::int64_t> of_row = upper.rows.places();
  RowStore rows;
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

double growth(const FineLevel& level, const LocalRows& P, Local aggregates) {
  const std::int64_t stride = level.numbering.total() < 4096 ? 1 : 61;
  Array<Local> met_in(aggregates, UINT32_MAX);
  std::array<std::int64_t, 2> after_and_before{};
  for (const Numbering::Run& block : level.numbering.own_blocks()) {
    const auto skipped =
        static_cast<Local>(round_up(block.first_place, stride) - block.first_place);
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

LocalRows multiply(const LocalRows& A, const LocalRows& P, Local aggregates, double growth,
                   std::size_t longest) {
  constexpr double kMargin = 1.3;  // Room that is never written takes no memory.
  LocalRows AP{P.width};
  AP.offsets.reserve(A.offsets.size());
  AP.make_room(static_cast<std::size_t>(kMargin * growth * static_cast<double>(A.entries())));
  with_width(P.width, [&](auto width) { multiply_into<width>(A, P, aggregates, longest, AP); });
  return AP;
}

CoarseRows galerkin(const Team& team, const LocalRows& P, const Columns& of_P, LocalRows AP,
                    Array<double> magnitudes, Numbering aggregates) {
  of_P.ghosts.fill(AP, aggregates);
  of_P.ghosts.fill(magnitudes);
  LocalRows lower =
      with_width(P.width, [&](auto width) { return lower_blocks<width>(P, of_P, AP, aggregates); });
  AP = {};
  CoarseRows coarse{{}, coarse_magnitudes(P, of_P, magnitudes, aggregates.own())};
  coarse.rows = mirrored(team, std::move(lower), aggregates, static_cast<std::int64_t>(P.width),
                         coarse.magnitudes);
  return coarse;
}

}  // namespace asor
