#include "parallel/numbering.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace asor {

Numbering::Numbering(Starts starts, std::vector<int> owners, int rank)
    : starts_(std::move(starts)), owners_(std::move(owners)), rank_(rank) {
  for (int block = 0; block < std::ssize(owners_); ++block) {
    if (owners_[block] != rank) continue;
    const Local first = own_;
    own_ += static_cast<Local>(starts_[block + 1] - starts_[block]);
    own_blocks_.push_back({starts_[block], first, own_, block});
  }
}

Numbering Numbering::split(std::int64_t parts) const {
  Starts starts = starts_;
  for (std::int64_t& start : starts) start *= parts;
  return {std::move(starts), owners_, rank_};
}

std::int64_t Numbering::place(Local local) const {
  if (local >= own_) return ghosts_[local - own_];
  const Run& run = *std::ranges::upper_bound(own_blocks_, local, {}, &Run::end);
  return run.first_place + (local - run.first);
}

Array<std::int64_t> Numbering::places() const {
  Array<std::int64_t> all(size());
  for (const Run& run : own_blocks_)
    std::iota(all.begin() + run.first, all.begin() + run.end, run.first_place);
  std::ranges::copy(ghosts_, all.begin() + own_);
  return all;
}

Local Numbering::find(std::int64_t place) {
  const int block = range_of(starts_, place);
  if (owners_[block] == rank_) {
    last_ = *std::ranges::lower_bound(own_blocks_, block, {}, &Run::block);
    return last_.first + static_cast<Local>(place - last_.first_place);
  }
  const auto [ghost, is_new] = ghost_at_.try_emplace(place, size());
  if (is_new) ghosts_.push_back(place);
  return ghost->second;
}

std::vector<Numbering::Run> Numbering::runs_by_place() const {
  std::vector<Run> runs = own_blocks_;
  for (Local ghost = own_; ghost < size(); ++ghost) {
    const int block = range_of(starts_, place(ghost));
    if (runs.empty() || runs.back().block != block)
      runs.push_back({place(ghost), ghost, ghost, block});
    ++runs.back().end;
  }
  std::ranges::sort(runs, {}, &Run::first_place);
  return runs;
}

}  // namespace asor
