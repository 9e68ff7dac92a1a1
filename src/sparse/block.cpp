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

}  // namespace asor
