#include "sparse/recover.hpp"

#include <algorithm>
#include <numeric>

namespace asor {
namespace {

/// These call visit(position, position, value) on the lower triangle, padding included.
template <class Visit>
void for_each_coupling(const Bands& bands, Visit visit) {
  const std::size_t lanes = bands.lanes;
  for (std::size_t first = 0; const Slice& slice : bands.slices) {
    const double* values = bands.values + slice.values * lanes;
    for (std::size_t band = 0; band <= slice.bands; ++band) {
      const std::size_t distance = bands.distances[slice.distances + band];
      for (std::size_t lane = 0; lane < lanes; ++lane)
        visit(first + lane, first + lane - distance, values[band * lanes + lane]);
    }
    const double* within = values + (slice.bands + 2) * lanes;
    for (std::size_t column = 0; slice.dense && column < lanes; ++column) {
      for (std::size_t lane = column + 1; lane < lanes; ++lane)
        visit(first + lane, first + column, within[column * lanes + lane]);
    }
    first += lanes;
  }
}

template <class Visit>
void for_each_coupling(const Wavefronts& wavefronts, Visit visit) {
  const double* values = wavefronts.values;
  const std::uint32_t* columns = wavefronts.columns;
  for (std::size_t first = 0; const Panel& panel : wavefronts.panels) {
    const bool node = panel.kind == Panel::Kind::node;
    for (std::size_t done = 0; done < panel.count; ++done, first += panel.rows) {
      for (std::size_t slot = 0; slot < panel.width; ++slot) {
        for (std::size_t row = 0; row < panel.rows; ++row)
          visit(first + row, columns[node ? slot : slot * panel.rows + row], *values++);
      }
      for (std::size_t row = 1; node && row < panel.rows; ++row) {
        for (std::size_t column = 0; column < row; ++column)
          visit(first + row, first + column, *values++);
      }
      columns += panel.columns_each();
    }
  }
}

/// Calls visit(position, place of the column, value) on each non-zero of the block's rows.
template <class Visit>
void for_each_entry(const SparseBlock& block, const double* place_at, const double* halo,
                    Visit visit) {
  for (std::size_t i = 0; i < block.rows; ++i) visit(i, place_at[i], block.diagonal(i));
  const auto both_ways = [&](std::size_t i, std::size_t j, double value) {
    if (value == 0) return;
    visit(i, place_at[j], value);
    visit(j, place_at[i], value);
  };
  std::visit([&](const auto& own) { for_each_coupling(own, both_ways); }, block.own);
  for (const Couplings* couplings : {&block.borders.earlier, &block.borders.later}) {
    const std::uint32_t* column = couplings->columns;
    const double* value = couplings->values;
    for (const Couplings::Stretch& stretch : couplings->stretches) {
      for (std::size_t k = 0; k < stretch.entries; ++k, ++column) {
        for (std::size_t i = 0; i < stretch.rows; ++i)
          visit(stretch.position + i, halo[*column + i], *value++);
      }
    }
  }
}

}  // namespace

void recover_rows(const SparseBlock& block, const double* place_at, const double* halo,
                  NumberedRows& rows) {
  std::vector<std::size_t> ends(block.rows + 1);  // By position; the starts until they are filled.
  for_each_entry(block, place_at, halo, [&](std::size_t i, double, double) { ++ends[i + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Array<Entry> entries(ends.back());
  for_each_entry(block, place_at, halo, [&](std::size_t i, double column, double value) {
    entries[ends[i]++] = {static_cast<std::int64_t>(column), value};
  });
  std::vector<Entry> row;
  for (std::size_t k = 0; k < block.rows; ++k) {
    const std::size_t i = block.positions() != nullptr ? block.positions()[k] : k;
    row.assign(entries.data() + (i > 0 ? ends[i - 1] : 0), entries.data() + ends[i]);
    rows.entries.add_row(row);
    rows.numbers.push_back(static_cast<std::int64_t>(place_at[i]));
  }
}

}  // namespace asor
