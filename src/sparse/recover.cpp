#include "sparse/recover.hpp"

#include <numeric>
#include <utility>

#include "base/double_double.hpp"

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

/// Calls visit(position, what belongs to the column, value) on each non-zero of the block's rows.
/// `own` has that for each position, and `halo` for each value in the halo's buffer.
template <class Thing, class Visit>
void for_each_entry(const SparseBlock& block, const Thing* own, const Thing* halo, Visit visit) {
  for (std::size_t i = 0; i < block.rows; ++i) visit(i, own[i], block.diagonal(i));
  const auto both_ways = [&](std::size_t i, std::size_t j, double value) {
    if (value == 0) return;
    visit(i, own[j], value);
    visit(j, own[i], value);
  };
  std::visit([&](const auto& stored) { for_each_coupling(stored, both_ways); }, block.own);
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

void subtract_product_precisely(const SparseBlock& block, const double* x, const double* halo,
                                double* y, double* spare) {
  std::fill_n(spare, block.rows, 0.0);
  for_each_entry(block, x, halo, [&](std::size_t i, double factor, double value) {
    add_product_precisely(-value, factor, y[i], spare[i]);
  });
  for (std::size_t i = 0; i < block.rows; ++i) y[i] += spare[i];
}

void recover_rows(const SparseBlock& block, const Local* in_halo, LocalRows& rows) {
  const auto position_of = [position = block.positions()](std::size_t row) {
    return position != nullptr ? position[row] : row;
  };
  Array<Local> local_at(block.rows);
  for (Local row = 0; row < block.rows; ++row) local_at[position_of(row)] = rows.count() + row;
  Array<std::size_t> next(block.rows, 0);  // By position: first lengths, then where to write.
  for_each_entry(block, local_at.data(), in_halo, [&](std::size_t i, Local, double) { ++next[i]; });
  rows.make_room(std::accumulate(next.begin(), next.end(), std::size_t{0}));
  for (Local row = 0; row < block.rows; ++row)
    rows.end_row(std::exchange(next[position_of(row)], rows.entries()));
  for_each_entry(block, local_at.data(), in_halo, [&](std::size_t i, Local column, double value) {
    rows.columns[next[i]] = column;
    rows.values[next[i]++] = value;
  });
}

}  // namespace asor
