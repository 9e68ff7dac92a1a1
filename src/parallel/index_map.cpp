#include "parallel/index_map.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/hash.hpp"

namespace asor {

IndexMap::IndexMap(Starts starts, std::vector<int> owners, int rank)
    : starts_(std::move(starts)), owners_(std::move(owners)), rank_(rank) {
  for (int block = 0; block < std::ssize(owners_); ++block) {
    if (owners_[block] != rank) continue;
    const Local first = own_;
    own_ += static_cast<Local>(starts_[block + 1] - starts_[block]);
    own_blocks_.push_back({starts_[block], first, own_, block});
  }
}

IndexMap::IndexMap(const Starts& starts, int rank)
    : IndexMap(starts, counting<int>(starts.size() - 1), rank) {}

IndexMap IndexMap::split(std::int64_t parts) const {
  Starts starts = starts_;
  for (std::int64_t& start : starts) start *= parts;
  return {std::move(starts), owners_, rank_};
}

std::int64_t IndexMap::global(Local local) const {
  if (local >= own_) return ghosts_[local - own_];
  const Run& run = *std::ranges::upper_bound(own_blocks_, local, {}, &Run::end);
  return run.first_global + (local - run.first);
}

Array<std::int64_t> IndexMap::globals() const {
  Array<std::int64_t> all(size());
  for (const Run& run : own_blocks_)
    std::iota(all.begin() + run.first, all.begin() + run.end, run.first_global);
  std::ranges::copy(ghosts_, all.begin() + own_);
  return all;
}

Local IndexMap::find(std::int64_t global) {
  const int block = range_of(starts_, global);
  if (owners_[block] == rank_) {
    last_ = *std::ranges::lower_bound(own_blocks_, block, {}, &Run::block);
    return last_.first + static_cast<Local>(global - last_.first_global);
  }
  if (2 * ghosts_.size() >= slots_.size()) {
    slots_.assign(std::max<std::size_t>(64, 4 * ghosts_.size()), 0);
    for (Local count = 0; const std::int64_t ghost : ghosts_) slot_of(ghost) = ++count;
  }
  Local& slot = slot_of(global);
  if (slot == 0) {
    ghosts_.push_back(global);
    slot = static_cast<Local>(ghosts_.size());
  }
  return own_ + slot - 1;
}

Local& IndexMap::slot_of(std::int64_t global) {
  for (std::size_t at = scramble(global);; ++at) {
    Local& slot = slots_[at & (slots_.size() - 1)];
    if (slot == 0 || ghosts_[slot - 1] == global) return slot;
  }
}

LocalCsr localise(GlobalCsr rows, IndexMap& columns) {
  Array<Local> locals(rows.entries());
  for (std::size_t k = 0; k < locals.size(); ++k) locals[k] = columns.local(rows.columns[k]);
  return {rows.width, std::move(rows.offsets), std::move(locals), std::move(rows.values)};
}

std::vector<IndexMap::Run> IndexMap::runs_in_order() const {
  std::vector<Run> runs = own_blocks_;
  for (Local ghost = own_; ghost < size(); ++ghost) {
    const int block = range_of(starts_, global(ghost));
    if (runs.empty() || runs.back().block != block)
      runs.push_back({global(ghost), ghost, ghost, block});
    ++runs.back().end;
  }
  std::ranges::sort(runs, {}, &Run::first_global);
  return runs;
}

}  // namespace asor
