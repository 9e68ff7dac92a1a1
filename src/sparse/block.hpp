// One block of a matrix, ready for the kernels. Rows are named by their position in its storage.
#pragma once

#include <algorithm>
#include <span>
#include <variant>

#include "base/numbers.hpp"
#include "parallel/index_map.hpp"
#include "sparse/bands.hpp"
#include "sparse/borders.hpp"
#include "sparse/partition.hpp"
#include "sparse/wavefronts.hpp"

namespace asor {

struct SparseBlock {
  /// Of each row, in the order of the global indices; null if that is their order.
  [[nodiscard]] const std::uint32_t* positions() const {
    const auto* wavefronts = std::get_if<Wavefronts>(&own);
    return wavefronts != nullptr ? wavefronts->position : nullptr;
  }
  [[nodiscard]] double diagonal(std::size_t position) const {
    const auto* wavefronts = std::get_if<Wavefronts>(&own);
    return wavefronts != nullptr ? wavefronts->diagonal[position]
                                 : std::get<Bands>(own).diagonal(position);
  }

  /// v = combine(v, D)
  template <class Combine>
  void combine_with_diagonal(double* v, Combine combine) const {
    if (const auto* wavefronts = std::get_if<Wavefronts>(&own)) {
      std::transform(v, v + rows, wavefronts->diagonal, v, combine);
      return;
    }
    const auto& bands = std::get<Bands>(own);
    for (std::size_t first = 0; const Slice& slice : bands.slices) {
      const std::size_t end = std::min(rows, first + bands.lanes);
      std::transform(v + first, v + end, bands.diagonal_of(slice), v + first, combine);
      first = end;
    }
  }

  /// How far ahead of a row a backward pass writes.
  [[nodiscard]] std::size_t reach() const {
    const auto* bands = std::get_if<Bands>(&own);
    return bands != nullptr ? bands->reach : rows;
  }
  /// The rows of its scratch that a backward pass clears by itself, just before it writes to them.
  [[nodiscard]] Couplings::Gap cleared_in_passing() const {
    const auto [first, count] = borders.later.gap;
    const std::size_t end =
        std::min(first + count, (rows - std::min(rows, reach())) / kWidest * kWidest);
    return {first, end - std::min(end, first)};
  }

  std::size_t rows = 0;
  std::variant<Wavefronts, Bands> own;  ///< The diagonal, and the couplings within, stored once.
  Borders borders;
  /// 0 for a fixed row and 1 for another; null if no row is fixed. A row is fixed if its diagonal
  /// dwarfs the rest, as a penalty makes it.
  const double* is_free = nullptr;
  std::size_t fixed_rows = 0;
  Range free_diagonals;
  std::size_t longest_row = 0;
};

/// Stores a block as Bands if they suit it, and else as Wavefronts.
class BlockBuilder {
 public:
  BlockBuilder(const Partition& partition, std::size_t lanes, Arena& arena);

  SparseBlock build(std::span<const Piece> pieces, const std::vector<Port>& ports);

 private:
  template <class Builder>
  void split_rows(std::span<const Piece> pieces, const std::vector<Port>& ports, Builder& builder);
  const double* keep_mask(const SparseBlock& block);

  const Partition& partition_;
  Arena& arena_;
  BandBuilder bands_;
  WavefrontBuilder wavefronts_;
  BorderBuilder borders_;
  std::vector<std::uint32_t> fixed_;
  Range free_diagonals_;
  std::size_t longest_row_ = 0;
};

// In block_entries.cpp.

/// Gives the matrix a rank's rows, without zeros, for nodes of 1, 2, 3 or 6 unknowns. `in_halo` has
/// the local number of the unknown of each value in the halo's buffer.
void recover_rows(const Team& team, std::span<const SparseBlock> blocks, const Local* in_halo,
                  LocalMatrix& matrix);

/// y -= A x, with twice the digits of a double until the end. It is several times as slow as a
/// kernel.
void subtract_product_precisely(const SparseBlock& block, const double* x, const double* halo,
                                double* y, double* spare);

}  // namespace asor
