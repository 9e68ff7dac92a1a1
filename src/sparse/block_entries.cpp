// Reads a block's entries back out of the storage of the kernels.
#include <numeric>
#include <utility>

#include "base/row_sum.hpp"
#include "sparse/block.hpp"

namespace asor {
namespace {

/// These call visit(position, position, value) on the lower triangle, padding included.
template <class Visit>
void for_each_coupling(const Bands& bands, Visit visit) {
  const std::size_t lanes = bands.lanes;
  for (std::size_t first = 0; const Slice& slice : bands.slices) {
    const double* values = bands.values + slice.values * lanes;
    for (std::size_t band = 0; band <= slice.bands; ++band) {
      const std::size_t distance = bands.distances[slice.distances + band];
      for (std::size_t lane = 0; lane < lanes; ++lane)
        visit(first + lane, first + lane - distance, values[band * lanes + lane]);
    }
    const double* within = values + (slice.bands + 2) * lanes;
    for (std::size_t column = 0; slice.dense && column < lanes; ++column) {
      for (std::size_t lane = column + 1; lane < lanes; ++lane)
        visit(first + lane, first + column, within[column * lanes + lane]);
    }
    first += lanes;
  }
}

template <class Visit>
void for_each_coupling(const Wavefronts& wavefronts, Visit visit) {
  const double* values = wavefronts.values;
  const std::uint32_t* columns = wavefronts.columns;
  for (std::size_t first = 0; const Panel& panel : wavefronts.panels) {
    const bool node = panel.kind == Panel::Kind::node;
    for (std::size_t done = 0; done < panel.count; ++done, first += panel.rows) {
      for (std::size_t slot = 0; slot < panel.width; ++slot) {
        for (std::size_t row = 0; row < panel.rows; ++row)
          visit(first + row, columns[node ? slot : slot * panel.rows + row], *values++);
      }
      for (std::size_t row = 1; node && row < panel.rows; ++row) {
        for (std::size_t column = 0; column < row; ++column)
          visit(first + row, first + column, *values++);
      }
      columns += panel.columns_each();
    }
  }
}

/// Here the second is an index into the halo's buffer.
template <class Visit>
void for_each_coupling(const Borders& borders, Visit visit) {
  for (const Couplings* couplings : {&borders.earlier, &borders.later}) {
    const std::uint32_t* column = couplings->columns;
    const double* value = couplings->values;
    for (const Couplings::Stretch& stretch : couplings->stretches) {
      for (std::size_t k = 0; k < stretch.entries; ++k, ++column) {
        for (std::size_t i = 0; i < stretch.rows; ++i)
          visit(stretch.position + i, *column + i, *value++);
      }
    }
  }
}

/// Calls visit(position, what belongs to the column, value) on each non-zero of the block's rows.
/// `own` has that for each position, and `halo` for each value in the halo's buffer.
template <class Thing, class Visit>
void for_each_entry(const SparseBlock& block, const Thing* own, const Thing* halo, Visit visit) {
  for (std::size_t i = 0; i < block.rows; ++i) visit(i, own[i], block.diagonal(i));
  const auto both_ways = [&](std::size_t i, std::size_t j, double value) {
    if (value == 0) return;
    visit(i, own[j], value);
    visit(j, own[i], value);
  };
  std::visit([&](const auto& stored) { for_each_coupling(stored, both_ways); }, block.own);
  for_each_coupling(block.borders,
                    [&](std::size_t i, std::size_t j, double value) { visit(i, halo[j], value); });
}

/// Turns a block's entries into dense blocks between nodes. The storage has those of one pair of
/// nodes together, and a pair that comes again is added.
template <std::size_t Size>
class NodeReader {
 public:
  NodeReader(const Local* in_halo, LocalMatrix& matrix)
      : in_halo_(in_halo),
        matrix_(matrix),
        globals_(matrix.map.globals()),
        row_(matrix.map.size()) {}

  void read(const SparseBlock& block) {
    const Local first = matrix_.rows.count();
    local_at_.resize(block.rows);
    for (Local row = 0; row < block.rows; ++row)
      local_at_[block.positions() != nullptr ? block.positions()[row] : row] = first * Size + row;
    pairs_.resize(block.rows / Size);
    for (Local node = 0; node < pairs_.size(); ++node)
      pairs_[node] = {first + node, first + node, {}};
    for (std::size_t i = 0; i < block.rows; ++i)
      pairs_[local_at_[i] / Size - first].values[local_at_[i] % Size * (Size + 1)] =
          block.diagonal(i);
    std::int64_t entries = 0;
    const auto add_own = [&](std::size_t i, std::size_t j, double value) {
      if (value == 0) return;
      add(local_at_[i], local_at_[j], value);
      entries += 2;
    };
    std::visit([&](const auto& stored) { for_each_coupling(stored, add_own); }, block.own);
    const std::size_t inside = pairs_.size();
    for_each_coupling(block.borders, [&](std::size_t i, std::size_t j, double value) {
      add(local_at_[i], in_halo_[j], value);
      ++entries;
    });
    const std::size_t before = matrix_.rows.entries();
    append_rows(first, block.rows / Size, inside);
    matrix_.zeros +=
        static_cast<std::int64_t>((matrix_.rows.entries() - before) * Size * Size - block.rows) -
        entries;
  }

 private:
  struct Pair {
    Local row;
    Local column;
    std::array<double, Size * Size> values;
  };

  void add(Local row, Local column, double value) {
    if (pairs_.back().row != row / Size || pairs_.back().column != column / Size)
      pairs_.push_back({static_cast<Local>(row / Size), static_cast<Local>(column / Size), {}});
    pairs_.back().values[row % Size * Size + column % Size] = value;
  }

  /// The pairs before `inside` also stand for their mirror images, but for the diagonal.
  void append_rows(Local first, std::size_t nodes, std::size_t inside) {
    const auto for_each_use = [&](auto visit) {
      for (std::size_t k = 0; k < pairs_.size(); ++k) {
        visit(pairs_[k].row - first, 2 * k);
        if (k < inside) visit(pairs_[k].column - first, 2 * k + 1);
      }
    };
    starts_.assign(nodes + 2, 0);
    for_each_use([&](Local node, std::size_t /*use*/) { ++starts_[node + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    uses_.resize(starts_.back());
    for_each_use([&](Local node, std::size_t use) { uses_[starts_[node + 1]++] = use; });
    for (std::size_t node = 0; node < nodes; ++node) {
      const std::span uses(&uses_[starts_[node]], starts_[node + 1] - starts_[node]);
      // The order of the borders depends on the ranks.
      std::ranges::sort(std::ranges::lower_bound(uses, 2 * inside), uses.end(), {},
                        [&](std::size_t use) { return globals_[pairs_[use / 2].column]; });
      row_.expect(uses.size());
      for (const std::size_t use : uses) {
        const auto& [row, column, values] = pairs_[use / 2];
        double* const sum = row_[use % 2 == 0 ? column : row];
        if (use % 2 == 0) {
          for (std::size_t e = 0; e < Size * Size; ++e) sum[e] += values[e];
        } else {
          for (std::size_t e = 0; e < Size * Size; ++e) {
            if (e % (Size + 1) != 0 || row != column) sum[e] += values[e % Size * Size + e / Size];
          }
        }
      }
      row_.move_to(matrix_.rows);
    }
  }

  const Local* in_halo_;
  LocalMatrix& matrix_;
  Array<std::int64_t> globals_;
  RowSum<Size * Size> row_;
  Array<Local> local_at_;
  Array<Pair> pairs_;
  Array<std::size_t> starts_;
  Array<std::size_t> uses_;  // Twice a pair's index, plus 1 for its mirror image.
};

void append_rows(const SparseBlock& block, const Local* in_halo, LocalCsr& rows) {
  const auto position_of = [position = block.positions()](std::size_t row) {
    return position != nullptr ? position[row] : row;
  };
  Array<Local> local_at(block.rows);
  for (Local row = 0; row < block.rows; ++row) local_at[position_of(row)] = rows.count() + row;
  Array<std::size_t> next(block.rows, 0);  // By position: first lengths, then where to write.
  for_each_entry(block, local_at.data(), in_halo, [&](std::size_t i, Local, double) { ++next[i]; });
  rows.make_room(std::accumulate(next.begin(), next.end(), std::size_t{0}));
  for (Local row = 0; row < block.rows; ++row)
    rows.end_row(std::exchange(next[position_of(row)], rows.entries()));
  for_each_entry(block, local_at.data(), in_halo, [&](std::size_t i, Local column, double value) {
    rows.columns[next[i]] = column;
    rows.values[next[i]++] = value;
  });
}

ASOR_ALSO_FOR_AVX2 void subtract_terms(const SparseBlock& block, const double* x,
                                       const double* halo, double* high, double* low) {
  for_each_entry(block, x, halo, [&](std::size_t i, double factor, double value) {
    add_product_precisely(-value, factor, high[i], low[i]);
  });
}

}  // namespace

void subtract_product_precisely(const SparseBlock& block, const double* x, const double* halo,
                                double* y, double* spare) {
  std::fill_n(spare, block.rows, 0.0);
  subtract_terms(block, x, halo, y, spare);
  for (std::size_t i = 0; i < block.rows; ++i) y[i] += spare[i];
}

void recover_rows(const Team& team, std::span<const SparseBlock> blocks, const Local* in_halo,
                  LocalMatrix& matrix) {
  const auto for_each_block = [&](auto read) {
    Pacer pacer(team, "reading the rows");
    for (const SparseBlock& block : blocks) {
      const std::size_t before = matrix.rows.entries();
      read(block);
      pacer.count((matrix.rows.entries() - before) * matrix.rows.width);
    }
  };
  const auto by = [&](auto reader) {
    for_each_block([&](const SparseBlock& block) { reader.read(block); });
  };
  switch (matrix.node_size) {
    case 2: return by(NodeReader<2>(in_halo, matrix));
    case 3: return by(NodeReader<3>(in_halo, matrix));
    case 6: return by(NodeReader<6>(in_halo, matrix));
    default:
      for_each_block([&](const SparseBlock& block) { append_rows(block, in_halo, matrix.rows); });
  }
}

}  // namespace asor
