// Reads a value of each of some rows, whichever ranks hold them. The exchange is planned once.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "sparse/rows.hpp"

namespace asor {

class Lookup {
 public:
  class Feed;

  /// Collective. `wanted` may repeat rows, and name this rank's own.
  Lookup(const Team& team, const Starts& starts, std::vector<std::int64_t> wanted)
      : team_(&team),
        first_(starts[team.rank()]),
        end_(starts[team.rank() + 1]),
        remote_(std::move(wanted)) {
    std::erase_if(remote_, [&](std::int64_t row) { return row >= first_ && row < end_; });
    std::ranges::sort(remote_);
    remote_.erase(std::unique(remote_.begin(), remote_.end()), remote_.end());
    std::vector<std::vector<std::int64_t>> requests(team.size());
    for (const std::int64_t row : remote_) requests[range_of(starts, row)].push_back(row);
    for (const auto& rows : requests) wanted_from_.push_back(rows.size());
    asked_ = team.exchange(std::move(requests));
  }

  /// For the columns of these rows.
  Lookup(const Team& team, const Rows& rows) : Lookup(team, rows.starts(), remote_columns(rows)) {}

  /// Collective. Returns a function from a global row to its value; it refers to `mine` and to
  /// this.
  template <class Values>
  [[nodiscard]] auto fetch(const Values& mine) const {
    using Value = typename Values::value_type;
    std::vector<std::vector<Value>> answers(asked_.size());
    for (std::size_t peer = 0; peer < asked_.size(); ++peer) {
      for (const std::int64_t row : asked_[peer]) answers[peer].push_back(mine[row - first_]);
    }
    std::vector<Value> theirs;
    for (const auto& part : team_->exchange(std::move(answers))) {
      theirs.insert(theirs.end(), part.begin(), part.end());
    }
    return [this, &mine, theirs = std::move(theirs)](std::int64_t row) -> Value {
      return pick(row, mine, theirs);
    };
  }

 private:
  template <class Mine, class Theirs>
  [[nodiscard]] auto pick(std::int64_t row, const Mine& mine, const Theirs& theirs) const {
    if (row >= first_ && row < end_) return mine[row - first_];
    return theirs[std::ranges::lower_bound(remote_, row) - remote_.begin()];
  }

  static std::vector<std::int64_t> remote_columns(const Rows& rows) {
    std::vector<std::int64_t> columns;
    for (std::size_t k = 0; k < rows.entries(); ++k) {
      if (!rows.holds(rows.column(k))) columns.push_back(rows.column(k));
    }
    return columns;
  }

  const Team* team_;
  std::int64_t first_;
  std::int64_t end_;
  std::vector<std::int64_t> remote_;
  std::vector<std::vector<std::int64_t>> asked_;
  std::vector<std::size_t> wanted_from_;  // How many of remote_ each rank holds.
};

/// For doubles that are looked up again and again: it talks only to the ranks concerned.
class Lookup::Feed {
 public:
  /// Collective.
  explicit Feed(Lookup lookup) : lookup_(std::move(lookup)), theirs_(lookup_.remote_.size()) {
    for (const auto& rows : lookup_.asked_) answers_.emplace_back(rows.size());
    lookup_.team_->check();
  }

  /// Collective. `mine` must outlive the questions that follow.
  void refresh(std::span<const double> mine) {
    mine_ = mine;
    std::span<double> unfilled = theirs_;
    for (int peer = 0; peer < std::ssize(answers_); ++peer) {
      const std::size_t count = lookup_.wanted_from_[peer];
      if (count > 0) messages_.receive(*lookup_.team_, peer, 0, unfilled.first(count));
      unfilled = unfilled.subspan(count);
      std::ranges::transform(lookup_.asked_[peer], answers_[peer].begin(), std::cref(*this));
      if (!answers_[peer].empty()) messages_.send(*lookup_.team_, peer, 0, answers_[peer]);
    }
    messages_.wait();
  }

  double operator()(std::int64_t row) const { return lookup_.pick(row, mine_, theirs_); }

 private:
  Lookup lookup_;
  std::span<const double> mine_;
  std::vector<double> theirs_;
  std::vector<std::vector<double>> answers_;
  Messages messages_;
};

}  // namespace asor
