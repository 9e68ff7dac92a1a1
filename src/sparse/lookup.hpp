// Reads a value of each of some rows, whichever ranks hold them. The exchange is planned once.
#pragma once

#include <algorithm>
#include <vector>

#include "sparse/rows.hpp"

namespace asor {

class Lookup {
 public:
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
      if (row >= first_ && row < end_) return mine[row - first_];
      return theirs[std::ranges::lower_bound(remote_, row) - remote_.begin()];
    };
  }

 private:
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
};

}  // namespace asor
