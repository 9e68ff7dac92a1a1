// As range_of(), for a loop that asks in no order, where each step of a search would be
// mispredicted.
#pragma once

#include <bit>

#include "base/share.hpp"

namespace asor {

class BlockFinder {
 public:
  explicit BlockFinder(const Starts& starts)
      : starts_(starts),
        shift_(std::bit_width(static_cast<std::size_t>(starts.back()) / (8 * starts.size()))) {
    for (std::int64_t bucket = 0; bucket <= (starts.back() >> shift_) + 1; ++bucket)
      first_.push_back(range_of(starts, std::min(bucket << shift_, starts.back() - 1)));
  }

  int operator()(std::int64_t place) const {
    const int* bucket = &first_[place >> shift_];
    const std::int64_t* starts = starts_.data();
    return static_cast<int>(
               std::upper_bound(starts + bucket[0] + 1, starts + bucket[1] + 1, place) - starts) -
           1;
  }

 private:
  const Starts& starts_;
  unsigned shift_;
  std::vector<int> first_;  // The block at each multiple of 2^shift_.
};

}  // namespace asor
