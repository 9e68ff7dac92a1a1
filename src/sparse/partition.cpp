#include "sparse/partition.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <utility>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "sparse/csr_view.hpp"

namespace asor {
namespace {

/// Counts each block's entries, and its rows that couple to each other block.
class BorderCount {
 public:
  explicit BorderCount(const Starts& starts)
      : entries(starts.size() - 1), starts_(starts), last_(entries.size()) {}

  /// `globals` has the global index of each of the row's columns, in any order.
  void add_row(std::int64_t global, std::span<const double> values, const std::int64_t* globals) {
    start_row(global, values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!is_inside(globals[k])) add_outside(globals[k], values[k]);
    }
  }
  /// Here no entry is zero.
  void add_row(std::int64_t global, std::span<const Local> columns,
               const Array<std::int64_t>& globals) {
    start_row(global, columns.size());
    for (const Local column : columns) {
      if (!is_inside(globals[column])) add_outside(globals[column], 1);
    }
  }
  /// The columns are global indices and ascend, so those outside the block are at the row's two
  /// ends.
  template <class Index>
  void add_row(std::int64_t global, const RowView<Index>& row) {
    start_row(global, row.size);
    for (std::size_t k = 0; !is_inside(row.column(k)); ++k)
      add_outside(row.column(k), row.values[k]);
    for (std::size_t k = row.size - 1; !is_inside(row.column(k)); --k)
      add_outside(row.column(k), row.values[k]);
  }

  std::vector<std::int64_t> entries;
  std::vector<BlockLinks::Border> borders;

 private:
  /// The last row that coupled to a block.
  struct Last {
    std::int64_t global = -1;
    int block = -1;
    std::size_t border = 0;
  };

  void start_row(std::int64_t global, std::size_t length) {
    global_ = global;
    if (!is_inside(global)) {
      block_ = block_at_(global);
      first_ = starts_[block_];
      end_ = starts_[block_ + 1];
    }
    entries[block_] += static_cast<std::int64_t>(length);
  }
  [[nodiscard]] bool is_inside(std::int64_t global) const {
    return global >= first_ && global < end_;
  }
  void add_outside(std::int64_t column, double value) {
    if (value == 0) return;
    const int other = block_at_(column);
    Last& last = last_[other];
    if (std::exchange(last.global, global_) == global_) return;
    if (std::exchange(last.block, block_) != block_) {
      const auto [known, is_new] =
          border_at_.try_emplace(block_ * std::ssize(last_) + other, borders.size());
      if (is_new) borders.push_back({block_, other, 0, 0});
      last.border = known->second;
    }
    ++borders[last.border].sent;
  }

  const Starts& starts_;
  BlockFinder block_at_{starts_};
  std::vector<Last> last_;
  std::unordered_map<std::int64_t, std::size_t> border_at_;
  std::int64_t global_ = 0;
  int block_ = 0;
  std::int64_t first_ = 0;
  std::int64_t end_ = 0;
};

constexpr std::int64_t kMostBlockRows = INT32_MAX;
constexpr std::int64_t kCostOfRow = 4;  // In entries: the vectors' share.

}  // namespace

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

Partition::Partition(const Team& team, const CsrView& rows, std::int64_t nonzeros, Cut cut,
                     Ordering ordering)
    : nonzeros_(nonzeros), ordering_(ordering), kind_(cut.kind), node_size_(cut.node_size) {
  if (renumbers()) {
    number_rows(team, rows, std::exchange(cut.blocks.of_rows, {}));
  } else {
    starts_ = even_starts(rows.unknowns() / cut.node_size, cut.runs);
    for (std::int64_t& start : starts_) start *= cut.node_size;
  }
  std::vector<int>& colours = cut.blocks.colours;
  if (std::ssize(colours) != blocks()) colours.clear();  // Some strips have come out empty.
  fingerprint_ += static_cast<std::uint64_t>(ordering);
  for (int block = 0; block < blocks(); ++block) {
    if (unknowns(block) > kMostBlockRows)
      refuse("a subdomain would hold over 2^31 rows: lower --block-rows");
    fingerprint_ += combine(block, starts_[block]);
  }

  team.pulse("cutting");
  BorderCount count(starts_);
  if (renumbers()) {
    rows.for_each(rows.by_column(team, globals_), 0, rows.count(),
                  [&](std::size_t row, const auto entries, const std::int64_t* globals) {
                    count.add_row(globals_[row], {entries.values, entries.size}, globals);
                  });
  } else {
    rows.for_each(0, rows.count(), [&](std::size_t row, const auto entries) {
      count.add_row(rows.number(row), entries);
    });
  }
  entries_ = std::move(count.entries);
  link_and_colour(team, std::move(count.borders), std::move(colours));
}

Partition::Partition(const Team& team, const LocalMatrix& matrix, std::vector<int> colours)
    : nonzeros_(team.sum(static_cast<std::int64_t>(matrix.rows.entries() * matrix.rows.width))) {
  const auto size = static_cast<std::int64_t>(matrix.node_size);
  const Array<std::int64_t> globals = matrix.map.globals();
  BorderCount count(matrix.map.starts());
  Pacer pacer(team, "coarsening");
  for (Local node = 0; node < matrix.rows.count(); ++node) {
    pacer.count(matrix.rows.columns_of(node).size());
    count.add_row(globals[node], matrix.rows.columns_of(node), globals);
  }
  for (BlockLinks::Border& border : count.borders) border.sent *= size;
  for (const std::int64_t blocks : count.entries) entries_.push_back(blocks * size * size);
  starts_ = matrix.map.split(size).starts();
  link_and_colour(team, std::move(count.borders), std::move(colours));
}

void Partition::number_rows(const Team& team, const CsrView& rows, const std::vector<int>& given) {
  const std::int64_t last = given.empty() ? 0 : std::ranges::max(given);
  std::vector<std::int64_t> sizes(team.max(last) + 1);
  for (std::size_t row = 0; row < rows.count(); ++row) ++sizes[given[row]];
  std::vector<std::int64_t> before = sizes;
  team.sum_before(before);
  team.sum(sizes);
  starts_ = starts_of(sizes);
  globals_.resize(rows.count());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    globals_[row] = starts_[given[row]] + before[given[row]]++;
  }
  std::uint64_t moves = 0;
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (globals_[row] != rows.number(row)) moves += combine(rows.number(row), globals_[row]);
  }
  fingerprint_ = team.sum_of_hashes(moves);
  starts_.erase(std::unique(starts_.begin(), starts_.end()), starts_.end());  // Unused numbers.
}

void Partition::link_and_colour(const Team& team, std::vector<BlockLinks::Border> borders,
                                std::vector<int> colours) {
  team.pulse("cutting");
  team.sum(entries_);
  links_ = BlockLinks(team, blocks(), std::move(borders));
  stages_ = links_.stages(team, Stager(ordering_, std::move(colours)));
  for (const int stage : stages_) fingerprint_ = combine(fingerprint_, stage);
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

void Partition::describe(const Schedule& schedule, Layout& layout) const {
  layout.partition = std::array{"rows", "strips", "given"}[static_cast<int>(kind_)];
  schedule.describe(*this, layout);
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
