// A block's couplings to other blocks, whose values it reads from its inboxes.
#pragma once

#include <span>

#include "base/memory.hpp"
#include "parallel/halo.hpp"
#include "sparse/csr_view.hpp"

namespace asor {

struct Couplings {
  /// Consecutive rows, each of whose columns are one beyond those of the row before. Only the first
  /// row's columns are stored, and then for each of them the values of all the rows.
  struct Stretch {
    std::uint32_t position;
    std::uint32_t rows;
    std::uint32_t entries;  ///< In each row.
  };

  /// The longest stretch of positions from which a whole register of rows has no couplings.
  struct Gap {
    [[nodiscard]] bool holds(std::size_t position) const { return position - first < count; }

    std::size_t first = 0;
    std::size_t count = 0;
  };

  std::span<const Stretch> stretches;
  Gap gap;
  const std::uint32_t* columns = nullptr;  ///< Indices into the halo's buffer.
  const double* values = nullptr;
};

struct Borders {
  /// The rows that a port sends.
  struct Published {
    const std::uint32_t* positions;
    bool consecutive;
  };

  Couplings earlier;  ///< To blocks of earlier stages.
  Couplings later;
  std::vector<Published> published;
};

/// Takes a block's entries in other blocks' columns, row by row. Keeps its work space from block to
/// block.
class BorderBuilder {
 public:
  BorderBuilder(const Starts& block_starts, Arena& arena) : starts_(block_starts), arena_(arena) {}

  void start(const std::vector<Port>& ports);

  void add(std::uint32_t row, std::int64_t column, double value) {
    if (value == 0) return;
    if (column < first_column_ || column >= end_column_) turn_to(column);
    const auto local = static_cast<std::uint32_t>(column - first_column_);
    side_->push_back({row, port_, local, value});
    Border& border = borders_[port_];
    border.low = std::min(border.low, local);
    border.high = std::max(border.high, local);
    if (border.published.empty() || border.published.back() != row) border.published.push_back(row);
  }

  /// Row k is at position[k], or at k if there are no positions.
  Borders finish(std::size_t rows, const std::uint32_t* position);

 private:
  struct Outside {
    std::uint32_t row;
    std::uint32_t port;
    std::uint32_t column;  // In the other block; later, in the halo's buffer.
    double value;
  };
  struct Border {
    std::uint32_t low = UINT32_MAX;  // The range of the other block's columns.
    std::uint32_t high = 0;
    std::vector<std::uint32_t> in_inbox;
    std::vector<std::uint32_t> published;
  };

  void turn_to(std::int64_t column);
  void find_in_inboxes();
  Couplings keep(const Array<Outside>& entries, std::size_t rows, const std::uint32_t* position);

  const Starts& starts_;
  Arena& arena_;
  const std::vector<Port>* ports_ = nullptr;
  std::vector<Border> borders_;
  Array<Outside> earlier_;
  Array<Outside> later_;

  // The port of the last entry.
  std::uint32_t port_ = 0;
  std::int64_t first_column_ = 0;
  std::int64_t end_column_ = 0;
  Array<Outside>* side_ = nullptr;
};

}  // namespace asor
