#include "sparse/partition.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "sparse/lookup.hpp"

namespace asor {
namespace {

constexpr std::int64_t kMostBlocks = 1 << 22;
constexpr std::int64_t kMostBlockRows = INT32_MAX;
constexpr std::int64_t kCostOfRow = 4;  // In entries: the vectors' share.

/// Blocks should be worth a message each, and several times thicker than the band, since couplings
/// between blocks cost twice and slow convergence. A large matrix gets many even if they are thin.
std::int64_t default_blocks(std::int64_t unknowns, const Survey& survey) {
  const auto n = static_cast<double>(unknowns);
  // Without locality all runs are coupled and must take turns, so they only spread the memory.
  constexpr std::int64_t kFitsOneRank = 1 << 23;
  if (survey.mean_reach > n / 4 && survey.nonzeros <= kFitsOneRank) return 1;
  const double worthwhile =
      std::min(std::sqrt(static_cast<double>(survey.nonzeros)) / 100, n / 256);
  const double thick = n / (8 * std::max(survey.mean_reach, 1.0));
  const double needed = std::max(std::sqrt(n) / 62, n / 131072);
  const auto count = static_cast<std::int64_t>(std::max(needed, std::min(worthwhile, thick)));
  return count < 4 ? 1 : count / 4 * 4;  // Two stages, each shared evenly by two ranks.
}

std::int64_t count_runs(std::int64_t unknowns, const Survey& survey, const Setup& setup) {
  if (!setup.cut.empty()) {
    if (setup.cut.size() != 1 || setup.cut[0] < 1 || setup.cut[0] > unknowns) {
      refuse("the partition into subdomains is not one of this matrix");
    }
    return setup.cut[0];
  }
  if (setup.block_rows == 0) return default_blocks(unknowns, survey);
  return count_parts(unknowns, setup.block_rows);
}

}  // namespace

Partition::Partition(const Team& team, const Rows& rows, const Survey& survey, Indices given,
                     const Setup& setup)
    : nonzeros_(survey.nonzeros), renumbers_(team.any(!given.empty())) {
  if (renumbers_) {
    if (setup.ordering == Ordering::natural)
      refuse("--ordering natural needs subdomains that are runs of rows");
    number_rows(team, rows, given);
  } else {
    const std::int64_t count = count_runs(rows.unknowns(), survey, setup);
    if (count > kMostBlocks)
      refuse("the matrix would have over 2^22 subdomains: raise --block-rows");
    starts_ = even_starts(rows.unknowns(), count);
  }
  for (int block = 0; block < blocks(); ++block) {
    if (unknowns(block) > kMostBlockRows)
      refuse("a subdomain would hold over 2^31 rows: lower --block-rows");
    fingerprint_ += combine(block, starts_[block]);
  }
  find_links(team, rows);
}

Partition::Partition(const Team& team, const Rows& rows, Starts starts)
    : nonzeros_(team.sum(static_cast<std::int64_t>(rows.entries()))), starts_(std::move(starts)) {
  find_links(team, rows);
}

void Partition::number_rows(const Team& team, const Rows& rows, Indices given) {
  if (given.size() != rows.count()) {
    refuse("rank ", team.rank(), " has ", rows.count(), " rows but ", given.size(),
           " block numbers");
  }
  std::int64_t last = 0;
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (given[row] < 0 || given[row] >= kMostBlocks) {
      refuse("row ", rows.number(row) + 1, " has the block number ", given[row], ", outside 0 to ",
             kMostBlocks - 1);
    }
    last = std::max(last, given[row]);
  }
  std::vector<std::int64_t> sizes(team.max(last) + 1);
  for (std::size_t row = 0; row < rows.count(); ++row) ++sizes[given[row]];
  std::vector<std::int64_t> before = sizes;
  team.sum_before(before);
  team.sum(sizes);
  starts_ = starts_of(sizes);
  places_.resize(rows.count());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    places_[row] = starts_[given[row]] + before[given[row]]++;
  }
  std::uint64_t moves = 0;
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (places_[row] != rows.number(row)) moves += combine(rows.number(row), places_[row]);
  }
  fingerprint_ = team.sum_of_hashes(moves);
  starts_.erase(std::unique(starts_.begin(), starts_.end()), starts_.end());  // Unused numbers.
}

Array<std::int64_t> Partition::column_places(const Team& team, const Rows& rows) const {
  if (!renumbers_) return {};
  const Lookup lookup(team, rows);
  const auto place_of = lookup.fetch(places_);
  Array<std::int64_t> places(rows.entries());
  for (std::size_t k = 0; k < places.size(); ++k) places[k] = place_of(rows.column(k));
  return places;
}

void Partition::find_links(const Team& team, const Rows& rows) {
  const Array<std::int64_t> columns = column_places(team, rows);
  entries_.assign(blocks(), 0);
  struct Border {
    int block;
    int other;
    std::int64_t rows;  // Of `block` that couple to `other`.
  };
  std::vector<Border> borders;
  std::vector<std::map<int, std::size_t>> border_of(blocks());
  std::vector<std::size_t> last_row_counted(blocks(), SIZE_MAX);
  int block = 0;
  int other = 0;
  const auto inside = [&](int b, std::int64_t place) {
    return place >= starts_[b] && place < starts_[b + 1];
  };
  const auto count_border = [&](std::size_t row, std::int64_t column, double value) {
    if (value == 0) return;
    if (!inside(other, column)) other = range_of(starts_, column);
    if (std::exchange(last_row_counted[other], row) == row) return;
    const auto [known, is_new] = border_of[block].try_emplace(other, borders.size());
    if (is_new) borders.push_back({block, other, 0});
    ++borders[known->second].rows;
  };
  rows.for_each(0, rows.count(), [&](std::size_t row, const auto entries) {
    const std::int64_t place = renumbers_ ? places_[row] : rows.number(row);
    if (!inside(block, place)) block = range_of(starts_, place);
    entries_[block] += static_cast<std::int64_t>(entries.size);
    if (renumbers_) {
      for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
        if (!inside(block, columns[k])) count_border(row, columns[k], rows.value(k));
      }
      return;
    }
    // The columns ascend, so those outside the block are at the row's two ends.
    for (std::size_t k = 0; entries.column(k) < starts_[block]; ++k)
      count_border(row, entries.column(k), entries.values[k]);
    for (std::size_t k = entries.size - 1; entries.column(k) >= starts_[block + 1]; --k)
      count_border(row, entries.column(k), entries.values[k]);
  });
  team.sum(entries_);

  borders = team.gather(borders);
  std::ranges::sort(borders, {}, [](const Border& b) { return std::pair(b.block, b.other); });
  links_.resize(blocks());
  for (const Border& border : borders) {
    std::vector<Link>& links = links_[border.block];
    if (links.empty() || links.back().block != border.other)
      links.push_back({border.other, border.other, border.block, 0, 0});
    links.back().sent += border.rows;
  }
  for (const Border& border : borders) {
    std::ranges::lower_bound(links_[border.other], border.block, {}, &Link::block)->received +=
        border.rows;
  }
}

std::int64_t Partition::cost(int block) const {
  return entries_[block] + kCostOfRow * unknowns(block);
}

std::int64_t Partition::bytes(int block) const {
  constexpr std::int64_t kPerEntry = 7;  // A value and an index for half of them, and some padding.
  constexpr std::int64_t kPerRow = 8;
  return kPerEntry * entries_[block] + kPerRow * unknowns(block);
}

}  // namespace asor
