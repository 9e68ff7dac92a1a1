// Reads a value of each of some rows, whichever ranks hold them. The exchange is planned once.
#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "sparse/rows.hpp"

namespace asor {

class Lookup {
 public:
  class Feed;

  /// Gives the value of a global row. It refers to this rank's values and to the Lookup.
  template <class Values>
  struct Table {
    typename Values::value_type operator()(std::int64_t row) const {
      return lookup->pick(row, *mine, theirs);
    }

    const Lookup* lookup;
    const Values* mine;
    std::vector<typename Values::value_type> theirs;
  };

  /// Collective. `wanted` may repeat rows, and name this rank's own.
  Lookup(const Team& team, const Starts& starts, std::vector<std::int64_t> wanted);
  /// For the columns of these rows.
  Lookup(const Team& team, const Rows& rows);

  /// Collective.
  template <class Values>
  [[nodiscard]] Table<Values> fetch(const Values& mine) const {
    using Value = typename Values::value_type;
    Mail<Value> answers;
    for (const auto& [peer, rows] : asked_) {
      std::vector<Value>& values = answers[peer];
      for (const std::int64_t row : rows) values.push_back(mine[row - first_]);
    }
    Mail<Value> room;
    for (const auto& [peer, count] : wanted_from_) room[peer].resize(count);
    return {this, &mine, joined(team_->deliver(std::move(answers), std::move(room)))};
  }

 private:
  template <class Mine, class Theirs>
  [[nodiscard]] auto pick(std::int64_t row, const Mine& mine, const Theirs& theirs) const {
    if (row >= first_ && row < end_) return mine[row - first_];
    const std::size_t* bucket = &buckets_[bucket_of(row)];
    const std::int64_t* rows = remote_.data();
    return theirs[std::lower_bound(rows + bucket[0], rows + bucket[1], row) - rows];
  }
  [[nodiscard]] std::size_t bucket_of(std::int64_t row) const {
    return static_cast<std::size_t>(row) >> shift_;
  }

  const Team* team_;
  std::int64_t first_;
  std::int64_t end_;
  std::vector<std::int64_t> remote_;
  // Where remote_ reaches each multiple of 2^shift_. In a random numbering most columns are remote,
  // and a search of them all would miss the cache at each step.
  std::vector<std::size_t> buckets_;
  unsigned shift_ = 0;
  Mail<std::int64_t> asked_;
  std::map<int, std::size_t> wanted_from_;  // How many of remote_ each rank holds.
};

/// For doubles that are looked up again and again: it talks only to the ranks concerned.
class Lookup::Feed {
 public:
  /// Collective.
  explicit Feed(Lookup lookup);

  /// Collective. `mine` must outlive the questions that follow.
  void refresh(std::span<const double> mine);

  double operator()(std::int64_t row) const { return lookup_.pick(row, mine_, theirs_); }

 private:
  Lookup lookup_;
  std::span<const double> mine_;
  std::vector<double> theirs_;
  Mail<double> answers_;
  Messages messages_;
};

}  // namespace asor
