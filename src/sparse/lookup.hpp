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
    using Value = typename Values::value_type;

    Value operator()(std::int64_t row) const { return lookup->pick(row, *mine, theirs); }

    /// As Rows::for_each(), but `use` also gets the value of each entry's column. Those of many
    /// rows are read at once, so that in a random numbering their misses of the cache overlap.
    template <class Use>
    void for_each(const Rows& rows, std::size_t first_row, std::size_t count, Use use) const {
      constexpr std::size_t kBatch = 64;
      Array<Value> found;
      const std::size_t end = first_row + count;
      for (std::size_t next = first_row; next < end; next += kBatch) {
        const std::size_t batch = std::min(kBatch, end - next);
        const std::size_t first = rows.begin(next);
        found.resize(rows.begin(next + batch) - first);
        rows.with_entries([&](const auto entries) {
          for (std::size_t k = 0; k < found.size(); ++k)
            found[k] = (*this)(entries.column(first + k));
        });
        rows.for_each(next, batch, [&](std::size_t own, const auto entries) {
          use(own, entries, found.data() + (rows.begin(own) - first));
        });
      }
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
    return row >= first_ && row < end_ ? mine[row - first_] : theirs[find_remote(row)];
  }
  [[nodiscard]] std::size_t find_remote(std::int64_t row) const;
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
