#include "sparse/block_rows.hpp"

#include <algorithm>

namespace asor {
namespace {

/// This rank's rows in each block.
struct Shares {
  Shares(const Rows& rows, const Partition& partition) : runs(partition.blocks()) {
    const Starts& starts = partition.starts();
    if (partition.renumbers()) {
      for (std::size_t row = 0; row < rows.count(); ++row) {
        std::vector<RowRange>& in_block = runs[range_of(starts, partition.places()[row])];
        if (in_block.empty() || in_block.back().first + in_block.back().count != row) {
          in_block.push_back({row, 0});
        }
        ++in_block.back().count;
      }
      return;
    }
    for (std::size_t row = 0; row < rows.count();) {
      const int block = range_of(starts, rows.number(row));
      const std::size_t end = std::min<std::size_t>(rows.count(), starts[block + 1] - rows.first());
      runs[block].push_back({row, end - row});
      row = end;
    }
  }

  std::vector<std::vector<RowRange>> runs;
};

struct Parcel {
  std::vector<Piece> pieces;
  std::vector<std::int64_t> lengths;
  std::vector<Entry> entries;
};

void pack(const Rows& rows, const Array<std::int64_t>& column_places, const RowRange& run,
          Parcel& parcel) {
  for (std::size_t row = run.first; row < run.first + run.count; ++row) {
    parcel.lengths.push_back(static_cast<std::int64_t>(rows.end(row) - rows.begin(row)));
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      parcel.entries.push_back(
          {column_places.empty() ? rows.column(k) : column_places[k], rows.value(k)});
    }
  }
}

RowStore unpack(const std::vector<std::int64_t>& lengths, std::vector<Entry> entries) {
  RowStore store;
  store.columns.reserve(entries.size());
  store.values.reserve(entries.size());
  std::vector<Entry> row;
  auto next = entries.begin();
  for (const std::int64_t length : lengths) {
    row.assign(next, next + length);
    next += length;
    store.add_row(row);
  }
  return store;
}

template <class Item>
auto exchange_field(const Team& team, std::vector<Parcel>& parcels,
                    std::vector<Item> Parcel::*field) {
  std::vector<std::vector<Item>> mail;
  mail.reserve(parcels.size());
  for (auto& parcel : parcels) mail.push_back(std::move(parcel.*field));
  return team.exchange(std::move(mail));
}

}  // namespace

BlockRows::BlockRows(const Team& team, const Rows& rows, const Partition& partition,
                     const Schedule& schedule)
    : sent(team.size()) {
  std::vector<Parcel> parcels(team.size());
  {
    const Array<std::int64_t> column_places = partition.column_places(team, rows);
    const Shares shares(rows, partition);
    for (int block = 0; block < partition.blocks(); ++block) {
      const std::vector<RowRange>& runs = shares.runs[block];
      if (runs.empty()) continue;
      const int owner = schedule.owner[block];
      sent[owner].insert(sent[owner].end(), runs.begin(), runs.end());
      const std::size_t first = runs.front().first;
      if (owner == team.rank() && !partition.renumbers()) {
        pieces.push_back({block, owner, rows.number(first), runs.front().count, &rows, first});
        continue;
      }
      Parcel& parcel = parcels[owner];
      const std::size_t packed = parcel.lengths.size();
      for (const RowRange& run : runs) pack(rows, column_places, run, parcel);
      parcel.pieces.push_back(
          {block, team.rank(),
           partition.renumbers() ? partition.places()[first] : rows.number(first),
           parcel.lengths.size() - packed, nullptr, packed});
    }
  }
  const auto arrived = exchange_field(team, parcels, &Parcel::pieces);
  const auto lengths = exchange_field(team, parcels, &Parcel::lengths);
  auto entries = exchange_field(team, parcels, &Parcel::entries);
  for (int source = 0; source < team.size(); ++source) {
    if (arrived[source].empty()) continue;
    const Rows& theirs =
        received_.emplace_back(unpack(lengths[source], std::move(entries[source])));
    for (Piece piece : arrived[source]) {
      piece.rows = &theirs;
      pieces.push_back(piece);
    }
  }
  std::ranges::sort(pieces, {}, &Piece::first_place);
}

}  // namespace asor
