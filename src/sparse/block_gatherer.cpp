// Brings each block's rows to the rank that owns it, with global indices for columns.

#include <algorithm>
#include <utility>

#include "sparse/partition.hpp"

namespace asor {
namespace {

std::map<int, std::vector<RowRange>> find_shares(const CsrView& rows, const Partition& partition) {
  const Starts& starts = partition.starts();
  const BlockFinder block_at(starts);
  std::vector<std::vector<RowRange>> runs(partition.blocks());
  for (std::size_t row = 0; row < rows.count();) {
    const auto& globals = partition.globals();
    const int block = block_at(partition.renumbers() ? globals[row] : rows.number(row));
    std::size_t end = row + 1;
    if (partition.renumbers()) {
      while (end < rows.count() && globals[end] == globals[end - 1] + 1 &&
             globals[end] < starts[block + 1]) {
        ++end;
      }
    } else {
      end = std::min<std::size_t>(rows.count(), starts[block + 1] - rows.first());
    }
    runs[block].push_back({row, end - row});
    row = end;
  }
  std::map<int, std::vector<RowRange>> shares;
  for (int block = 0; block < partition.blocks(); ++block) {
    if (!runs[block].empty()) shares[block] = std::move(runs[block]);
  }
  return shares;
}

template <class Field>
auto exchange_field(const Team& team, std::map<int, GlobalCsr>& parcels, Field field) {
  Mail<typename std::remove_cvref_t<std::invoke_result_t<Field, GlobalCsr&>>::value_type> mail;
  for (auto& [rank, parcel] : parcels) {
    const auto items = std::move(parcel.*field);
    mail[rank].assign(items.begin(), items.end());
  }
  return team.exchange(std::move(mail));
}

}  // namespace

BlockGatherer::BlockGatherer(const Team& team, const CsrView& rows, const Partition& partition,
                             const Schedule& schedule)
    : rows_(rows), rank_(team.rank()), shares_(find_shares(rows, partition)) {
  if (partition.renumbers()) global_of_ = rows.by_column(team, partition.globals());
  Mail<Piece> notices;
  std::map<int, GlobalCsr> parcels;
  for (const auto& [block, runs] : shares_) {
    const std::size_t first = runs.front().first;
    Piece piece{block, rank_, global_of_ ? partition.globals()[first] : rows.number(first),
                0,     &rows, first};
    for (const RowRange& run : runs) piece.count += run.count;
    const int owner = schedule.owner[block];
    if (owner != rank_) {
      piece.first_row = parcels[owner].offsets.size() - 1;
      copy(runs, parcels[owner]);
    }
    notices[owner].push_back(piece);
  }
  notices = team.exchange(std::move(notices));
  offsets_ = exchange_field(team, parcels, &GlobalCsr::offsets);
  columns_ = exchange_field(team, parcels, &GlobalCsr::columns);
  values_ = exchange_field(team, parcels, &GlobalCsr::values);
  for (const auto& [source, arrived] : notices) {
    const CsrView* theirs =
        source == rank_
            ? &rows
            : &received_.emplace_back(Matrix{offsets_[source], columns_[source], values_[source]});
    for (const Piece& piece : arrived) pieces_.emplace_back(piece).rows = theirs;
  }
  std::ranges::sort(pieces_, {}, &Piece::first_global);
}

std::span<const Piece> BlockGatherer::of(int block) {
  const auto pieces = std::ranges::equal_range(pieces_, block, {}, &Piece::block);
  const auto own = std::ranges::find(pieces, rank_, &Piece::source);
  if (global_of_ && own != pieces.end()) {
    room_.keep_rows(0);
    copy(shares_.at(block), room_);
    own->rows = &renumbered_.emplace(Matrix{room_.offsets, room_.columns, room_.values});
    own->first_row = 0;
  }
  return pieces;
}

// In a random numbering each run is one row, far from the last, and so is each column's global
// index. Separate loops let those misses of the cache overlap.
void BlockGatherer::copy(const std::vector<RowRange>& runs, GlobalCsr& store) const {
  constexpr std::size_t kAhead = 8;
  const std::size_t first_row = store.offsets.size() - 1;
  const std::size_t first = store.columns.size();
  std::size_t next = first;
  std::size_t end = first;
  for (const RowRange& run : runs)
    end += rows_.begin(run.first + run.count) - rows_.begin(run.first);
  store.columns.resize(end);
  store.values.resize(end);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    if (k + kAhead < runs.size()) rows_.prefetch(runs[k + kAhead].first);
    rows_.for_each(runs[k].first, runs[k].count, [&](std::size_t /*row*/, const auto entries) {
      for (std::size_t e = 0; e < entries.size; ++e, ++next) {
        store.columns[next] = entries.column(e);
        store.values[next] = entries.values[e];
      }
      store.offsets.push_back(static_cast<std::int64_t>(next));
    });
  }
  if (!global_of_) return;
  for (std::int64_t& column : std::span(store.columns).subspan(first))
    column = (*global_of_)(column);
  for (std::size_t row = first_row; row + 1 < store.offsets.size(); ++row) {
    const std::int64_t begin = store.offsets[row];
    sort_row(std::span(&store.columns[begin], store.offsets[row + 1] - begin),
             &store.values[begin]);
  }
}

}  // namespace asor
