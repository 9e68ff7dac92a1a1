// A matrix's blocks. A row's global index is its number when rows are listed block by block. If the
// blocks are runs of rows, that is the caller's own number.
#pragma once

#include <bit>
#include <deque>
#include <map>

#include "base/share.hpp"
#include "base/team.hpp"
#include "parallel/index_map.hpp"
#include "parallel/schedule.hpp"
#include "sparse/cut/cut.hpp"

namespace asor {

// As range_of(), for a loop that asks in no order, where each step of a search would be
// mispredicted.
class BlockFinder {
 public:
  explicit BlockFinder(const Starts& starts)
      : starts_(starts),
        shift_(std::bit_width(static_cast<std::size_t>(starts.back()) / (8 * starts.size()))) {
    for (std::int64_t bucket = 0; bucket <= (starts.back() >> shift_) + 1; ++bucket)
      first_.push_back(range_of(starts, std::min(bucket << shift_, starts.back() - 1)));
  }

  int operator()(std::int64_t global) const {
    const int* bucket = &first_[global >> shift_];
    const std::int64_t* starts = starts_.data();
    return static_cast<int>(
               std::upper_bound(starts + bucket[0] + 1, starts + bucket[1] + 1, global) - starts) -
           1;
  }

 private:
  const Starts& starts_;
  unsigned shift_;
  std::vector<int> first_;  // The block at each multiple of 2^shift_.
};

// The links of a graph of blocks, spread over the ranks: each block's are on one of them.
class BlockLinks {
 public:
  /// The values that pass between two blocks.
  struct Border {
    int block;
    int other;
    std::int64_t sent;
    std::int64_t received;
  };

  BlockLinks() = default;
  /// Sums the borders that the ranks have counted, which say only what is sent. Each rank then
  /// holds the links of an even share of the blocks. Collective, like all but of().
  BlockLinks(const Team& team, int blocks, std::vector<Border> counted);

  /// The stage of every block, which rank 0 chooses. Call it before move_to().
  [[nodiscard]] std::vector<int> stages(const Team& team, Stager stager) const;
  void move_to(const Team& team, const std::vector<int>& holders);
  /// Gives every rank all the links, which only a plan needs.
  void gather(const Team& team);

  /// Of a block that this rank holds.
  [[nodiscard]] std::vector<Link> of(int block) const;

 private:
  void sort_and_sum();

  int blocks_ = 0;
  std::vector<Border> borders_;
};

class Partition final : public BlockGraph {
 public:
  /// Collective.
  Partition(const Team& team, const CsrView& rows, std::int64_t nonzeros, Cut cut,
            Ordering ordering);
  /// Into the blocks of the matrix's map. They get the `colours`, if there are any and they can.
  /// Collective.
  Partition(const Team& team, const LocalMatrix& matrix, std::vector<int> colours);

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
  /// The first global index of each block.
  [[nodiscard]] const Starts& starts() const { return starts_; }
  [[nodiscard]] Cut::Kind kind() const { return kind_; }
  /// That of the Cut.
  [[nodiscard]] int node_size() const { return node_size_; }
  /// Fills in all that it knows.
  void describe(const Schedule& schedule, Layout& layout) const;
  /// A hash of which rows are in which block, and of the order of the blocks.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }
  [[nodiscard]] bool renumbers() const { return kind_ != Cut::Kind::rows; }
  /// Of this rank's rows, if it renumbers.
  [[nodiscard]] const Array<std::int64_t>& globals() const { return globals_; }

 private:
  void number_rows(const Team& team, const CsrView& rows, const std::vector<int>& given);
  void link_and_colour(const Team& team, std::vector<BlockLinks::Border> borders,
                       std::vector<int> colours);

  std::int64_t nonzeros_;
  Ordering ordering_ = Ordering::coloured;
  Cut::Kind kind_ = Cut::Kind::rows;
  int node_size_ = 1;
  std::uint64_t fingerprint_ = 0;
  Starts starts_;
  Array<std::int64_t> globals_;
  std::vector<std::int64_t> entries_;
  std::vector<int> stages_;
  BlockLinks links_;
};

// In block_gatherer.cpp.

/// Consecutive global indices of one block, all from one rank.
struct Piece {
  int block;
  int source;
  std::int64_t first_global;
  std::size_t count;
  const CsrView* rows;
  std::size_t first_row;
};

/// A caller's rows `first` to `first + count`.
struct RowRange {
  std::size_t first;
  std::size_t count;
};

class BlockGatherer {
 public:
  /// Collective. Rows that need not move are not copied yet, so the arguments must outlive this.
  BlockGatherer(const Team& team, const CsrView& rows, const Partition& partition,
                const Schedule& schedule);

  /// The pieces of one of this rank's blocks. Their rows are valid until the next call.
  std::span<const Piece> of(int block);

  /// In ascending order of global index.
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  /// This rank's rows in each block that it has some of.
  [[nodiscard]] const std::map<int, std::vector<RowRange>>& shares() const { return shares_; }

 private:
  /// Appends the rows, with their columns as ascending global indices.
  void copy(const std::vector<RowRange>& runs, GlobalCsr& store) const;

  const CsrView& rows_;
  int rank_;
  std::map<int, std::vector<RowRange>> shares_;
  std::optional<GlobalValues<std::int64_t>> global_of_;  // If the rows are renumbered.
  std::vector<Piece> pieces_;
  Mail<std::int64_t> offsets_;
  Mail<std::int64_t> columns_;
  Mail<double> values_;
  std::deque<CsrView> received_;  // Views of those.
  GlobalCsr room_;                // For one block's rows at a time, which so stay in the cache.
  std::optional<CsrView> renumbered_;
};

}  // namespace asor
