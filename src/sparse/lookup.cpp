#include "sparse/lookup.hpp"

#include <algorithm>
#include <bit>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <functional>
#include <numeric>
#include <utility>

namespace asor {
namespace {

std::vector<std::int64_t> remote_columns(const Rows& rows) {
  std::vector<std::int64_t> columns;
  if (std::cmp_equal(rows.count(), rows.unknowns())) return columns;
  rows.with_entries([&](const auto& entries) {
    for (std::size_t k = 0; k < entries.size; ++k) {
      if (!rows.holds(entries.column(k))) columns.push_back(entries.column(k));
    }
  });
  return columns;
}

}  // namespace

Lookup::Lookup(const Team& team, const Starts& starts, std::vector<std::int64_t> wanted)
    : team_(&team),
      first_(starts[team.rank()]),
      end_(starts[team.rank() + 1]),
      remote_(std::move(wanted)) {
  std::erase_if(remote_, [&](std::int64_t row) { return row >= first_ && row < end_; });
  boost::sort::pdqsort_branchless(remote_.begin(), remote_.end());
  remote_.erase(std::unique(remote_.begin(), remote_.end()), remote_.end());
  remote_.shrink_to_fit();

  shift_ = std::bit_width(static_cast<std::size_t>(starts.back()) / (remote_.size() + 1));
  buckets_.resize(bucket_of(starts.back()) + 2);
  Mail<std::int64_t> requests;
  for (const std::int64_t row : remote_) {
    ++buckets_[bucket_of(row) + 1];
    requests[range_of(starts, row)].push_back(row);
  }
  std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
  for (const auto& [peer, rows] : requests) wanted_from_[peer] = rows.size();
  asked_ = team.exchange(std::move(requests));
}

Lookup::Lookup(const Team& team, const Rows& rows)
    : Lookup(team, rows.starts(), remote_columns(rows)) {}

std::size_t Lookup::find_remote(std::int64_t row) const {
  const std::size_t* bucket = &buckets_[bucket_of(row)];
  const std::int64_t* rows = remote_.data();
  return std::lower_bound(rows + bucket[0], rows + bucket[1], row) - rows;
}

Lookup::Feed::Feed(Lookup lookup) : lookup_(std::move(lookup)), theirs_(lookup_.remote_.size()) {
  for (const auto& [peer, rows] : lookup_.asked_) answers_[peer].resize(rows.size());
  lookup_.team_->check();
}

void Lookup::Feed::refresh(std::span<const double> mine) {
  mine_ = mine;
  std::span<double> unfilled = theirs_;
  for (const auto& [peer, count] : lookup_.wanted_from_) {
    messages_.receive(*lookup_.team_, peer, 0, unfilled.first(count));
    unfilled = unfilled.subspan(count);
  }
  for (auto& [peer, values] : answers_) {
    std::ranges::transform(lookup_.asked_[peer], values.begin(), std::cref(*this));
    messages_.send(*lookup_.team_, peer, 0, values);
  }
  messages_.wait();
}

}  // namespace asor
