// A matrix's blocks. A row's *place* is its number when rows are listed block by block, so every
// block is a run of places. For runs of rows, places are the rows' own numbers.
#pragma once

#include "parallel/block_links.hpp"
#include "parallel/numbering.hpp"
#include "sparse/prepare.hpp"

namespace asor {

class BorderCount;

class Partition final : public BlockGraph {
 public:
  /// Collective. `given` holds the block of each of this rank's rows, or is empty on all ranks.
  Partition(const Team& team, const Prepared& matrix, Indices given, const Setup& setup);
  /// Into the numbering's blocks, whose own rows these are. They get the `colours`, if there are
  /// any and they can. Collective.
  Partition(const Team& team, const Rows& rows, const Numbering& numbering,
            std::vector<int> colours);

  [[nodiscard]] int blocks() const override { return static_cast<int>(starts_.size()) - 1; }
  [[nodiscard]] std::int64_t unknowns(int block) const override {
    return starts_[block + 1] - starts_[block];
  }
  [[nodiscard]] std::int64_t cost(int block) const override;
  [[nodiscard]] std::int64_t bytes(int block) const override;
  /// A rank has those of the blocks that share_out() gave it.
  [[nodiscard]] std::vector<Link> links(int block) const override { return links_.of(block); }

  [[nodiscard]] Schedule schedule(int ranks) const { return {*this, stages_, ordering_, ranks}; }
  /// The schedule for this team, with these owners if there are any. Collective.
  Schedule share_out(const Team& team, std::vector<int> owners = {});
  /// A copy that has the links of all blocks, for a plan. Collective.
  [[nodiscard]] Partition whole(const Team& team) const;

  [[nodiscard]] std::int64_t entries(int block) const { return entries_[block]; }
  [[nodiscard]] std::int64_t nonzeros() const { return nonzeros_; }
  /// The first place of each block.
  [[nodiscard]] const Starts& starts() const { return starts_; }
  /// For Layout::cut.
  [[nodiscard]] std::vector<std::int64_t> cut() const;
  /// A hash of which rows are in which block.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }
  [[nodiscard]] bool is_given() const { return renumbers_ && !wanted_strips_; }
  [[nodiscard]] bool renumbers() const { return renumbers_; }
  /// Of this rank's rows, if it renumbers.
  [[nodiscard]] const Array<std::int64_t>& places() const { return places_; }

 private:
  void number_rows(const Team& team, const Rows& rows, Indices given);
  void link_and_colour(const Team& team, BorderCount count, std::vector<int> colours);

  std::int64_t nonzeros_;
  Ordering ordering_ = Ordering::coloured;
  std::optional<std::int64_t> wanted_strips_;
  std::uint64_t fingerprint_ = 0;
  Starts starts_;
  bool renumbers_ = false;
  Array<std::int64_t> places_;
  std::vector<std::int64_t> entries_;
  std::vector<int> stages_;
  BlockLinks links_;
};

}  // namespace asor
