#include "grid/tiles/tiling.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/text.hpp"
#include "parallel/block_operator.hpp"

namespace asor {
namespace {

constexpr std::int64_t kRegister = kWidest;
constexpr std::int64_t kLongAxis = 512;
constexpr double kMostTiles = 1 << 24;

/// Tiles grow with the grid, since thick ones converge best, until a plane of one outgrows the
/// cache.
double default_tile_unknowns(double unknowns) {
  return std::clamp(40 * std::sqrt(unknowns), 3000.0, 262144.0);
}

/// A tile must not meet itself.
Triple fewest_tiles(const Stencil& stencil) {
  return {stencil.wraps[0] ? 2 : 1, stencil.wraps[1] ? 2 : 1, stencil.wraps[2] ? 2 : 1};
}

/// Halves the longest side again and again. Lines stay longer than the other sides: their ends
/// cost.
Triple choose_tiles(const Stencil& stencil, std::int64_t block_rows) {
  const auto unknowns = static_cast<double>(stencil.unknowns());
  const double wanted = unknowns / (block_rows > 0 ? static_cast<double>(block_rows)
                                                   : default_tile_unknowns(unknowns));
  if (wanted > kMostTiles) refuse("the grid would have over 2^24 subdomains: raise --block-rows");
  const std::array<double, kAxes> weight{stencil.dimensions == 3 ? 0.24 : 0.7, 1, 1};
  Triple tiles = fewest_tiles(stencil);
  while (static_cast<double>(tiles[0] * tiles[1] * tiles[2]) * std::numbers::sqrt2 < wanted) {
    std::size_t longest = 0;
    double length = 0;
    for (std::size_t axis = 0; axis < kAxes; ++axis) {
      const double side =
          weight[axis] * static_cast<double>(stencil.size[axis]) / static_cast<double>(tiles[axis]);
      if (tiles[axis] < stencil.size[axis] && side >= length) {
        longest = axis;
        length = side;
      }
    }
    tiles[longest] = std::min(2 * tiles[longest], stencil.size[longest]);
  }
  return tiles;
}

}  // namespace

Tiling::Tiling(const Stencil& stencil, std::int64_t block_rows)
    : Tiling(stencil, choose_tiles(stencil, block_rows)) {}

Tiling::Tiling(const Stencil& stencil, const Triple& counts)
    : wraps_(stencil.wraps), tiles_(counts) {
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (tiles_[axis] < fewest_tiles(stencil)[axis] || tiles_[axis] > stencil.size[axis])
      refuse("the State's subdomains are not those of this grid");
    starts_[axis] = even_starts(stencil.size[axis], tiles_[axis]);
  }
  if (stencil.size[0] >= 4 * kRegister * tiles_[0]) {  // Then only the last tile needs padding.
    for (std::int64_t k = 1; k < tiles_[0]; ++k) {
      starts_[0][k] = round_up(starts_[0][k] - kRegister / 2, kRegister);
    }
  }
  // A sweep visits each cell after the same neighbours, whichever axis its lines run along.
  if (stencil.size[0] < kRegister && std::ranges::max(stencil.size) >= kLongAxis)
    turn_ = Turn::lengthwise(stencil.size);
  tiles_ = turn_(tiles_);
  starts_ = turn_(starts_);
  wraps_ = turn_(wraps_);
}

Triple Tiling::place(int block) const {
  return {block % tiles_[0], block / tiles_[0] % tiles_[1], block / (tiles_[0] * tiles_[1])};
}

int Tiling::number(const Triple& place) const {
  return static_cast<int>(place[0] + tiles_[0] * (place[1] + tiles_[1] * place[2]));
}

Box Tiling::box(int block) const {
  const Triple at = place(block);
  Box tile;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    tile.first[axis] = starts_[axis][at[axis]];
    tile.count[axis] = starts_[axis][at[axis] + 1] - tile.first[axis];
  }
  return tile;
}

std::int64_t Tiling::stride(const Box& tile) {
  return round_up(tile.count[0], kRegister);
}

std::int64_t Tiling::unknowns(int block) const {
  const Triple count = box(block).count;
  return count[0] * count[1] * count[2];
}

std::optional<int> Tiling::neighbour(int block, std::size_t side) const {
  Triple at = place(block);
  std::int64_t& index = at[side / 2];
  index += side % 2 == 0 ? -1 : 1;
  if (wraps_[side / 2]) index = (index + tiles_[side / 2]) % tiles_[side / 2];
  if (index < 0 || index >= tiles_[side / 2]) return std::nullopt;
  return number(at);
}

std::vector<Link> Tiling::links(int block) const {
  const Box tile = box(block);
  const Triple face{tile.count[1] * tile.count[2], stride(tile) * tile.count[2],
                    stride(tile) * tile.count[1]};
  std::vector<Link> links;
  for (const int side : {4, 2, 0, 1, 3, 5}) {
    if (const auto other = neighbour(block, side)) {
      links.push_back({*other, side, side ^ 1, face[side / 2], face[side / 2]});
    }
  }
  if (wraps_ != Wraps{}) std::ranges::stable_sort(links, {}, &Link::block);
  return links;
}

std::vector<int> Tiling::compact_order() const {
  std::vector<int> order;
  order.reserve(blocks());
  std::vector<Box> regions{{{0, 0, 0}, tiles_}};  // Bisected depth first, lower half first.
  while (!regions.empty()) {
    Box low = regions.back();
    regions.pop_back();
    std::size_t longest = 0;
    for (std::size_t axis = 1; axis < kAxes; ++axis) {
      if (low.count[axis] >= low.count[longest]) longest = axis;
    }
    if (low.count[longest] == 1) {
      order.push_back(number(low.first));
      continue;
    }
    Box high = low;
    low.count[longest] /= 2;
    high.first[longest] += low.count[longest];
    high.count[longest] -= low.count[longest];
    regions.push_back(high);
    regions.push_back(low);
  }
  return order;
}

std::vector<int> Tiling::blocks_meeting(const Box& box) const {
  Triple first{};
  Triple last{};
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (box.count[axis] == 0) return {};
    first[axis] = range_of(starts_[axis], box.first[axis]);
    last[axis] = range_of(starts_[axis], box.first[axis] + box.count[axis] - 1);
  }
  std::vector<int> blocks;
  for (std::int64_t k = first[2]; k <= last[2]; ++k) {
    for (std::int64_t j = first[1]; j <= last[1]; ++j) {
      for (std::int64_t i = first[0]; i <= last[0]; ++i) blocks.push_back(number({i, j, k}));
    }
  }
  return blocks;
}

}  // namespace asor
