// A block's own couplings in natural order, for matrices whose neighbouring rows have neighbouring
// columns.
//
// A register's worth of consecutive rows forms a *slice*. Its entries at one distance from the
// diagonal form a *band*, which multiplies a contiguous piece of a vector and needs one index.
// Slices with equal entries, as a uniform mesh gives, are stored once.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/memory.hpp"
#include "parallel/block_operator.hpp"
#include "sparse/csr_view.hpp"

namespace asor {

/// In narrower registers, wavefronts are faster.
constexpr std::size_t kLeastBandLanes = 4;

constexpr std::uint32_t kBeyondBands = UINT32_MAX;

/// Its values are, in whole registers: the bands, farthest first; the subdiagonal; the diagonal;
/// and, if it is dense, the columns of the symmetric matrix of its rows' couplings with each other.
/// Only the subdiagonal of a slice that is not dense also holds such couplings.
struct Slice {
  /// Where they start, in registers.
  std::uint32_t values;
  /// Where those of the bands start, between kBeyondBands and the subdiagonal's 1.
  std::uint32_t distances;
  std::uint16_t bands;
  bool dense;
};

struct Bands {
  [[nodiscard]] const double* diagonal_of(const Slice& slice) const {
    return values + (slice.values + slice.bands + std::size_t{1}) * lanes;
  }
  [[nodiscard]] double diagonal(std::size_t row) const {
    return diagonal_of(slices[row / lanes])[row % lanes];
  }

  std::size_t lanes;
  std::span<const Slice> slices;
  const double* values;
  const std::uint32_t* distances;
  std::size_t reach;  ///< No row couples to one in a slice further than this from its own.
  bool repeats;       ///< So many slices are equal that the values stay in the cache.
};

/// Takes a block's rows in turn, and gives up once bands are seen not to suit them. Keeps its work
/// space from block to block.
class BandBuilder {
 public:
  /// If `thrifty`, speed is not bought with memory.
  BandBuilder(std::size_t lanes, bool thrifty, Arena& arena)
      : lanes_(lanes), thrifty_(thrifty), arena_(arena) {}

  /// For a block with this many rows, and entries in them.
  void start(std::size_t rows, std::size_t entries);

  /// `lower` holds the row's entries left of the diagonal, with the block's own column numbers.
  template <class Index>
  void add_row(const RowView<Index>& lower, double diagonal) {
    const std::size_t lane = lane_;
    const std::size_t row = row_++;
    for (std::size_t k = 0; k < lower.size; ++k) {
      const double value = lower.values[k];
      const std::size_t distance = row - lower.column(k);
      if (value == 0) continue;
      if (distance == 1) {
        subdiagonal_[lane] = value;
      } else if (distance <= lane) {
        add_within(lane, lane - distance, value);
      } else {
        if (band_at_[distance] == kNoBand) open_band(distance);
        bands_[band_at_[distance]][lane] = value;
      }
    }
    entries_ += lower.size + 1;
    diagonal_[lane] = diagonal;
    if (++lane_ == lanes_) end_slice();
  }

  [[nodiscard]] bool has_given_up() const { return given_up_; }
  std::optional<Bands> finish();

 private:
  using Register = std::array<double, kWidest>;
  static constexpr std::uint32_t kNoBand = UINT32_MAX;

  void add_within(std::size_t row, std::size_t column, double value) {
    within_[row][column] = within_[column][row] = value;
    dense_ = true;
  }
  void open_band(std::size_t distance) {
    band_at_[distance] = static_cast<std::uint32_t>(bands_.size());
    bands_.emplace_back();
    open_.push_back(static_cast<std::uint32_t>(distance));
  }
  void end_slice();
  void keep_slice();
  [[nodiscard]] bool has_distances(const Slice& slice) const;
  [[nodiscard]] bool affords(std::size_t count) const;

  std::size_t lanes_;
  bool thrifty_;
  Arena& arena_;

  // The slice in the making.
  std::size_t lane_ = 0;
  Array<std::uint32_t> band_at_;     // For each distance, the index in bands_.
  std::vector<std::uint32_t> open_;  // The distances that have one.
  std::vector<Register> bands_;
  Register subdiagonal_{};
  Register diagonal_{};
  std::array<Register, kWidest> within_{};
  bool dense_ = false;

  // The block so far.
  std::size_t row_ = 0;
  std::size_t entries_ = 0;
  std::size_t all_entries_ = 0;
  std::size_t visited_ = 0;  // Registers of values that a sweep reads,
  std::size_t stored_ = 0;   // and that differ.
  std::size_t room_ = 0;
  std::size_t reach_ = 0;
  bool given_up_ = false;
  double* values_ = nullptr;
  Array<Slice> slices_;
  Array<std::uint32_t> distances_;
  std::vector<std::uint32_t> seen_;  // By the hash of its values, the last slice that had it.
};

}  // namespace asor
