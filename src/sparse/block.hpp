// One block of a matrix, ready for the kernels. Rows are named by their position in its triangle.
#pragma once

#include <span>

#include "parallel/halo.hpp"
#include "sparse/block_rows.hpp"
#include "sparse/triangle.hpp"

namespace asor {

/// Entries whose columns are in other blocks, as CSR over the rows that have any.
struct Couplings {
  struct Row {
    std::uint32_t position;
    std::uint32_t entries;
  };

  std::span<const Row> rows;
  const std::uint32_t* columns = nullptr;  ///< Indices into the halo's buffer.
  const double* values = nullptr;
};

struct SparseBlock {
  Triangle triangle;
  const double* diagonal = nullptr;
  const std::uint32_t* position = nullptr;  ///< Of each row, in the order of the places.
  /// 0 for a fixed row and 1 for another; null if no row is fixed. A row is fixed if its diagonal
  /// dwarfs the rest, as a penalty makes it.
  const double* is_free = nullptr;
  std::size_t fixed_rows = 0;
  double greatest_free_diagonal = 0;
  Couplings earlier;  ///< To blocks of earlier stages.
  Couplings later;
  std::vector<const std::uint32_t*> published;  ///< For each port, the rows that it sends.
};

/// Keeps its work space from block to block.
class BlockBuilder {
 public:
  BlockBuilder(const Starts& block_starts, std::size_t lanes, Arena& arena)
      : starts_(block_starts), triangles_(lanes), arena_(arena) {}

  SparseBlock build(std::span<const Piece> pieces, const std::vector<Port>& ports);

 private:
  struct Outside {
    std::uint32_t row;
    std::uint32_t port;
    std::uint32_t column;  // In the other block; later, in the halo's buffer.
    double value;
  };

  void split_rows(std::span<const Piece> pieces, const std::vector<Port>& ports);
  void add_outside(std::uint32_t row, const Entry& entry, const std::vector<Port>& ports);
  void connect_ports(const std::vector<Port>& ports, SparseBlock& block);
  Couplings keep_couplings(const std::vector<Port>& ports, bool earlier);
  const double* keep_in_position(const Array<double>& by_place);

  const Starts& starts_;
  TriangleBuilder triangles_;
  Arena& arena_;
  LowerRows lower_;
  Array<Outside> outside_;
  Array<double> diagonal_;
  Array<double> is_free_;
  Array<std::uint32_t> position_;
};

}  // namespace asor
