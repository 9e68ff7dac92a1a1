// Numbers things that are spread over the ranks in blocks, such as a matrix's rows.
//
// A thing's *global* index is its number when all are listed block by block, which is the same on
// any ranks. A rank gives *local* indices first to its own things, in that order, and then to
// *ghosts*: other ranks' things that it has met. Local indices depend on the ranks, so they must
// never order a sum or break a tie.
#pragma once

#include "base/csr.hpp"
#include "base/share.hpp"
#include "base/team.hpp"

namespace asor {

class IndexMap {
 public:
  /// One of this rank's blocks, or a run of ghosts.
  struct Run {
    std::int64_t first_global;
    Local first;
    Local end;
    int block;
  };

  IndexMap(Starts starts, std::vector<int> owners, int rank);
  /// With one block for each rank.
  IndexMap(const Starts& starts, int rank);
  /// The same, where this rank has `own` things. Collective.
  IndexMap(const Team& team, std::int64_t own)
      : IndexMap(starts_of(team.gather(std::vector{own})), team.rank()) {}

  [[nodiscard]] IndexMap without_ghosts() const { return {starts_, owners_, rank_}; }
  /// With each thing split in `parts`, and no ghosts.
  [[nodiscard]] IndexMap split(std::int64_t parts) const;

  [[nodiscard]] const Starts& starts() const { return starts_; }
  [[nodiscard]] const std::vector<int>& owners() const { return owners_; }
  [[nodiscard]] const std::vector<Run>& own_blocks() const { return own_blocks_; }
  [[nodiscard]] std::span<const std::int64_t> ghosts() const { return ghosts_; }
  [[nodiscard]] std::int64_t total() const { return starts_.back(); }
  [[nodiscard]] Local own() const { return own_; }
  /// With the ghosts.
  [[nodiscard]] Local size() const { return own_ + static_cast<Local>(ghosts_.size()); }

  [[nodiscard]] std::int64_t global(Local local) const;
  /// Of all local indices, for a loop that asks often.
  [[nodiscard]] Array<std::int64_t> globals() const;
  [[nodiscard]] int owner_of(Local local) const {
    return owners_[range_of(starts_, global(local))];
  }
  /// Makes it a ghost if it is new.
  Local local(std::int64_t global) {
    const auto inside = static_cast<std::uint64_t>(global - last_.first_global);
    return inside < last_.end - last_.first ? last_.first + static_cast<Local>(inside)
                                            : find(global);
  }
  /// All local indices, in their global order. The ghosts must have been met in that order.
  [[nodiscard]] std::vector<Run> runs_in_order() const;

 private:
  Local find(std::int64_t global);
  Local& slot_of(std::int64_t global);

  Starts starts_;
  std::vector<int> owners_;
  int rank_;
  std::vector<Run> own_blocks_;
  Local own_ = 0;
  Run last_{};  // The own block that was last asked for.
  std::vector<std::int64_t> ghosts_;
  // A hash table that counts the ghosts from 1. In a random numbering there are millions, and the
  // nodes of a std::unordered_map would miss the cache at each step.
  std::vector<Local> slots_;
};

/// Both triangles of a matrix's rows on this rank.
struct LocalMatrix {
  IndexMap map;
  LocalCsr rows;
  /// If this is over 1, the map counts nodes of so many unknowns, and an entry is a dense block.
  std::size_t node_size = 1;
  std::int64_t zeros = 0;  ///< In those blocks, that are no entries of the matrix.
};

LocalCsr localise(GlobalCsr rows, IndexMap& columns);

}  // namespace asor
