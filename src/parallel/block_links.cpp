#include "parallel/block_links.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace asor {

BlockLinks::BlockLinks(const Team& team, int blocks, std::vector<Border> counted)
    : blocks_(blocks), borders_(std::move(counted)) {
  for (std::size_t k = 0, count = borders_.size(); k < count; ++k)
    borders_.push_back({borders_[k].other, borders_[k].block, 0, borders_[k].sent});
  std::vector<int> holders(blocks);
  for (int block = 0; block < blocks; ++block)
    holders[block] = static_cast<int>(std::int64_t{block} * team.size() / blocks);
  move_to(team, holders);
}

std::vector<int> BlockLinks::stages(const Team& team, Stager stager) const {
  std::vector<std::array<int, 2>> pairs;
  for (const Border& border : borders_) {
    if (border.other < border.block) pairs.push_back({border.block, border.other});
  }
  pairs = team.gather(pairs, Team::To::root);
  auto pair = pairs.begin();
  for (int block = 0; team.is_root() && block < blocks_; ++block) {
    for (; pair != pairs.end() && pair->front() == block; ++pair) stager.couple(pair->back());
    stager.end_block();
  }
  return team.broadcast(std::move(stager.stages));
}

void BlockLinks::move_to(const Team& team, const std::vector<int>& holders) {
  Mail<Border> mail;
  for (const Border& border : borders_) mail[holders[border.block]].push_back(border);
  borders_ = joined(team.exchange(std::move(mail)));
  sort_and_sum();
}

void BlockLinks::gather(const Team& team) {
  borders_ = team.gather(borders_);
  sort_and_sum();
}

void BlockLinks::sort_and_sum() {
  const auto ends = [](const Border& border) { return std::pair(border.block, border.other); };
  std::ranges::sort(borders_, {}, ends);
  std::vector<Border> sums;
  for (const Border& border : borders_) {
    if (sums.empty() || ends(sums.back()) != ends(border))
      sums.push_back({border.block, border.other, 0, 0});
    sums.back().sent += border.sent;
    sums.back().received += border.received;
  }
  borders_ = std::move(sums);
}

std::vector<Link> BlockLinks::of(int block) const {
  std::vector<Link> links;
  for (const Border& border : std::ranges::equal_range(borders_, block, {}, &Border::block))
    links.push_back({border.other, border.other, block, border.sent, border.received});
  return links;
}

}  // namespace asor
