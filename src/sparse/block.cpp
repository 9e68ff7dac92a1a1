#include "sparse/block.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/numbers.hpp"

namespace asor {
namespace {

// Non-zeros. A smaller matrix's memory is no concern.
constexpr std::int64_t kThriftyFrom = 1 << 20;

std::size_t count_entries(std::span<const Piece> pieces) {
  std::size_t entries = 0;
  for (const Piece& piece : pieces)
    entries +=
        piece.rows->begin(piece.first_row + piece.count) - piece.rows->begin(piece.first_row);
  return entries;
}

inline bool is_fixed(std::span<const double> row, std::size_t diagonal) {
  const double limit = 1e-4 * row[diagonal];
  double others = 0;
  for (std::size_t k = 0; k < row.size() && others <= limit; ++k)
    others += k != diagonal ? std::abs(row[k]) : 0;
  return others <= limit;
}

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

BlockBuilder::BlockBuilder(const Partition& partition, std::size_t lanes, Arena& arena)
    : partition_(partition),
      arena_(arena),
      bands_(lanes, partition.nonzeros() >= kThriftyFrom, arena),
      wavefronts_(lanes, arena),
      borders_(partition.starts(), arena) {}

SparseBlock BlockBuilder::build(std::span<const Piece> pieces, const std::vector<Port>& ports) {
  SparseBlock block;
  block.rows = partition_.unknowns(pieces.front().block);
  split_rows(pieces, ports, bands_);
  if (const auto bands = bands_.finish()) {
    block.own = *bands;
  } else {
    split_rows(pieces, ports, wavefronts_);
    block.own = wavefronts_.finish();
  }
  block.borders = borders_.finish(block.rows, block.positions());
  block.fixed_rows = fixed_.size();
  block.free_diagonals = free_diagonals_;
  block.longest_row = longest_row_;
  if (!fixed_.empty()) block.is_free = keep_mask(block);
  return block;
}

template <class Builder>
void BlockBuilder::split_rows(std::span<const Piece> pieces, const std::vector<Port>& ports,
                              Builder& builder) {
  const int block = pieces.front().block;
  const std::int64_t first = partition_.starts()[block];
  const std::int64_t end = partition_.starts()[block + 1];
  builder.start(end - first, count_entries(pieces));
  borders_.start(ports);
  fixed_.clear();
  free_diagonals_ = {};
  longest_row_ = 0;

  std::uint32_t row = 0;
  const auto split = [&](std::size_t /*source*/, const auto entries) {
    std::size_t k = 0;
    for (; entries.column(k) < first; ++k) borders_.add(row, entries.column(k), entries.values[k]);
    const std::size_t inside = k;
    while (entries.column(k) < first + row) ++k;
    const double diagonal = entries.values[k];
    builder.add_row(RowView{entries.columns + inside, entries.values + inside, k - inside,
                            entries.base + first},
                    diagonal);
    if (is_fixed({entries.values, entries.size}, k)) {
      fixed_.push_back(row);
    } else {
      free_diagonals_.include({diagonal, diagonal});
    }
    for (k = entries.size; entries.column(k - 1) >= end;) --k;
    for (; k < entries.size; ++k) borders_.add(row, entries.column(k), entries.values[k]);
    longest_row_ = std::max(longest_row_, entries.size);
    ++row;
  };
  constexpr std::size_t kAtOnce = 64;
  for (const Piece& piece : pieces) {
    for (std::size_t done = 0; done < piece.count && !builder.has_given_up(); done += kAtOnce)
      piece.rows->for_each(piece.first_row + done, std::min(kAtOnce, piece.count - done), split);
  }
}

const double* BlockBuilder::keep_mask(const SparseBlock& block) {
  auto* const is_free = arena_.open<double>(block.rows);
  arena_.close(std::fill_n(is_free, block.rows, 1.0));
  const std::uint32_t* position = block.positions();
  for (const std::uint32_t row : fixed_) is_free[position != nullptr ? position[row] : row] = 0;
  return is_free;
}

namespace {

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
// std::fma is otherwise a call. Both versions give the same bits.
__attribute__((target_clones("fma", "default"), flatten))
#endif
void subtract_terms(const SparseBlock& block, const double* x, const double* halo, double* high, double* low) {
  for_each_entry(block, x, halo, [&](std::size_t i, double factor, double value) {
    add_product_precisely(-value, factor, high[i], low[i]);
  });
}

}  // namespace

void subtract_product_precisely(const SparseBlock& block, const double* x, const double* halo,
                                double* y, double* spare) {
  std::fill_n(spare, block.rows, 0.0);
  subtract_terms(block, x, halo, y, spare);
  for (std::size_t i = 0; i < block.rows; ++i) y[i] += spare[i];
}

void recover_rows(const SparseBlock& block, const Local* in_halo, LocalCsr& rows) {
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
