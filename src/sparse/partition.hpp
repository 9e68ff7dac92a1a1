// Cuts a matrix into blocks. A row's *place* is its number when rows are listed block by block, so
// every block is a run of places. For runs of rows, places are the rows' own numbers.
#pragma once

#include "asor/options.hpp"
#include "parallel/block_graph.hpp"
#include "sparse/survey.hpp"

namespace asor {

class Partition final : public BlockGraph {
 public:
  /// Collective. `given` holds the block of each of this rank's rows, or is empty on all ranks.
  Partition(const Team& team, const Rows& rows, const Survey& survey, Indices given,
            const Setup& setup);
  /// Into these runs of rows. Collective.
  Partition(const Team& team, const Rows& rows, Starts starts);

  [[nodiscard]] int blocks() const override { return static_cast<int>(starts_.size()) - 1; }
  [[nodiscard]] std::int64_t unknowns(int block) const override {
    return starts_[block + 1] - starts_[block];
  }
  [[nodiscard]] std::int64_t cost(int block) const override;
  [[nodiscard]] std::int64_t bytes(int block) const override;
  [[nodiscard]] std::vector<Link> links(int block) const override { return links_[block]; }

  [[nodiscard]] std::int64_t entries(int block) const { return entries_[block]; }
  [[nodiscard]] std::int64_t nonzeros() const { return nonzeros_; }
  /// The first place of each block.
  [[nodiscard]] const Starts& starts() const { return starts_; }
  /// A hash of which rows are in which block.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }
  [[nodiscard]] bool renumbers() const { return renumbers_; }
  /// Of this rank's rows, if it renumbers.
  [[nodiscard]] const Array<std::int64_t>& places() const { return places_; }
  /// The places of the columns of this rank's entries, if it renumbers. Collective.
  [[nodiscard]] Array<std::int64_t> column_places(const Team& team, const Rows& rows) const;

 private:
  void number_rows(const Team& team, const Rows& rows, Indices given);
  void find_links(const Team& team, const Rows& rows);

  std::int64_t nonzeros_;
  std::uint64_t fingerprint_ = 0;
  Starts starts_;
  bool renumbers_ = false;
  Array<std::int64_t> places_;
  std::vector<std::int64_t> entries_;
  std::vector<std::vector<Link>> links_;
};

}  // namespace asor
