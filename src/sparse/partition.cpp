#include "sparse/partition.hpp"

#include <algorithm>
#include <utility>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "sparse/border_count.hpp"
#include "sparse/cut/cut.hpp"

namespace asor {
namespace {

constexpr std::int64_t kMostBlockRows = INT32_MAX;
constexpr std::int64_t kCostOfRow = 4;  // In entries: the vectors' share.

}  // namespace

Partition::Partition(const Team& team, const Prepared& matrix, Indices given, const Setup& setup)
    : nonzeros_(matrix.survey.nonzeros), ordering_(setup.ordering) {
  const Rows& rows = matrix.rows;
  std::vector<int> colours;
  if (team.any(!given.empty())) {
    if (setup.ordering == Ordering::natural)
      refuse("--ordering natural needs subdomains that are runs of rows");
    number_rows(team, rows, given);
  } else if (Cut cut = choose_cut(team, matrix, setup); cut.strips) {
    wanted_strips_ = cut.wanted;
    number_rows(team, rows, cut.strips->of_rows);
    if (std::ssize(cut.strips->colours) == blocks()) colours = std::move(cut.strips->colours);
  } else {
    starts_ = even_starts(rows.unknowns(), cut.wanted);
  }
  for (int block = 0; block < blocks(); ++block) {
    if (unknowns(block) > kMostBlockRows)
      refuse("a subdomain would hold over 2^31 rows: lower --block-rows");
    fingerprint_ += combine(block, starts_[block]);
  }

  BorderCount count(starts_);
  if (renumbers_) {
    const Lookup lookup(team, rows);
    lookup.fetch(places_).for_each(
        rows, 0, rows.count(),
        [&](std::size_t row, const auto entries, const std::int64_t* places) {
          count.add_row(places_[row], {entries.values, entries.size}, places);
        });
  } else {
    rows.for_each(0, rows.count(), [&](std::size_t row, const auto entries) {
      count.add_row(rows.number(row), entries);
    });
  }
  link_and_colour(team, std::move(count), std::move(colours));
}

Partition::Partition(const Team& team, const Rows& rows, const Numbering& numbering,
                     std::vector<int> colours)
    : nonzeros_(team.sum(static_cast<std::int64_t>(rows.entries()))), starts_(numbering.starts()) {
  BorderCount count(starts_);
  for (const Numbering::Run& run : numbering.own_blocks()) {
    rows.for_each(run.first, run.end - run.first, [&](std::size_t row, const auto entries) {
      count.add_row(run.first_place + static_cast<std::int64_t>(row - run.first), entries);
    });
  }
  link_and_colour(team, std::move(count), std::move(colours));
}

void Partition::number_rows(const Team& team, const Rows& rows, Indices given) {
  renumbers_ = true;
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

void Partition::link_and_colour(const Team& team, BorderCount count, std::vector<int> colours) {
  entries_ = std::move(count.entries);
  team.sum(entries_);
  links_ = BlockLinks(team, blocks(), std::move(count.borders));
  stages_ = links_.stages(team, Stager(ordering_, std::move(colours)));
}

Schedule Partition::share_out(const Team& team, std::vector<int> owners) {
  Schedule shared = schedule(team.size());
  if (!owners.empty()) shared.owner = std::move(owners);
  links_.move_to(team, shared.owner);
  return shared;
}

Partition Partition::whole(const Team& team) const {
  Partition copy = *this;
  copy.links_.gather(team);
  return copy;
}

std::vector<std::int64_t> Partition::cut() const {
  if (wanted_strips_) return {blocks(), *wanted_strips_};
  return {blocks()};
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
