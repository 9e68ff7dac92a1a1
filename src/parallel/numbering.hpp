// Numbers things that are spread over the ranks in blocks, such as a matrix's rows.
//
// A thing's *place* is its number when all are listed block by block. A rank gives *local* numbers
// first to its own things, in the order of their places, and then to *ghosts*, which are other
// ranks' things that it has met. Local numbers depend on the ranks, so they must never order a sum.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "base/memory.hpp"
#include "base/share.hpp"

namespace asor {

using Local = std::uint32_t;

class Numbering {
 public:
  /// One of this rank's blocks, or a run of ghosts.
  struct Run {
    std::int64_t first_place;
    Local first;
    Local end;
    int block;
  };

  Numbering(Starts starts, std::vector<int> owners, int rank);

  [[nodiscard]] Numbering without_ghosts() const { return {starts_, owners_, rank_}; }
  /// With each thing split in `parts`, and no ghosts.
  [[nodiscard]] Numbering split(std::int64_t parts) const;

  [[nodiscard]] const Starts& starts() const { return starts_; }
  [[nodiscard]] const std::vector<int>& owners() const { return owners_; }
  [[nodiscard]] const std::vector<Run>& own_blocks() const { return own_blocks_; }
  [[nodiscard]] std::int64_t total() const { return starts_.back(); }
  [[nodiscard]] Local own() const { return own_; }
  /// With the ghosts.
  [[nodiscard]] Local size() const { return own_ + static_cast<Local>(ghosts_.size()); }

  [[nodiscard]] std::int64_t place(Local local) const;
  /// Of all local numbers, for a loop that asks often.
  [[nodiscard]] Array<std::int64_t> places() const;
  [[nodiscard]] int owner_of(Local local) const { return owners_[range_of(starts_, place(local))]; }
  /// Makes it a ghost if it is new.
  Local local(std::int64_t place) {
    const auto inside = static_cast<std::uint64_t>(place - last_.first_place);
    return inside < last_.end - last_.first ? last_.first + static_cast<Local>(inside)
                                            : find(place);
  }
  /// All local numbers, in the order of their places. The ghosts must have been met in that order.
  [[nodiscard]] std::vector<Run> runs_by_place() const;

 private:
  Local find(std::int64_t place);

  Starts starts_;
  std::vector<int> owners_;
  int rank_;
  std::vector<Run> own_blocks_;
  Local own_ = 0;
  Run last_{};  // The own block that was last asked for.
  std::vector<std::int64_t> ghosts_;
  std::unordered_map<std::int64_t, Local> ghost_at_;
};

}  // namespace asor
