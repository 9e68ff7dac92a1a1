// A block's own couplings, for any pattern.
//
// Rows are listed by wavefront (their depth among the dependencies), which leaves the iterates as
// they are. Rows of one wavefront are independent, so a register's worth of them forms a *slice*.
// Consecutive rows with nearly the same columns, as the unknowns of one mesh node have, form a
// *node* and share their indices.
#pragma once

#include <cstdint>
#include <vector>

#include "base/memory.hpp"
#include "sparse/csr_view.hpp"

namespace asor {

constexpr std::size_t kLargestNode = 4;

/// `count` slices or nodes of one shape, each with `width` slots.
struct Panel {
  enum class Kind : std::uint8_t {
    slice,  ///< A slot is a value and a column for each lane.
    node,   ///< A slot is a value for each row, and one column. The node's own triangle follows.
  };

  [[nodiscard]] std::size_t values_each() const {
    return std::size_t{width} * rows + (kind == Kind::node ? rows * (rows - 1) / 2 : 0);
  }
  [[nodiscard]] std::size_t columns_each() const {
    return kind == Kind::slice ? std::size_t{width} * rows : width;
  }

  std::uint32_t width;
  std::uint16_t count;
  std::uint8_t rows;  ///< In each slice or node.
  Kind kind;
};

struct Wavefronts {
  std::size_t rows = 0;
  std::vector<Panel> panels;
  const std::uint32_t* position = nullptr;  ///< Of each row, in the order of the wavefronts.
  const double* diagonal = nullptr;
  const double* values = nullptr;  ///< A register's worth more can be read.
  const double* values_end = nullptr;
  const std::uint32_t* columns = nullptr;
  const std::uint32_t* columns_end = nullptr;
};

/// Takes a block's rows in turn. Keeps its work space from block to block.
class WavefrontBuilder {
 public:
  WavefrontBuilder(std::size_t lanes, Arena& arena) : lanes_(lanes), arena_(arena) {}

  void start(std::size_t rows, std::size_t entries);

  /// As BandBuilder::add_row(). The values must stay where they are until finish().
  template <class Index>
  void add_row(const RowView<Index>& lower, double diagonal) {
    std::uint32_t* const columns = lower_.columns.data() + lower_.entries();
    for (std::size_t k = 0; k < lower.size; ++k)
      columns[k] = static_cast<std::uint32_t>(lower.column(k));
    lower_.end_row(lower.size);
    lower_values_.push_back(lower.values);
    diagonal_.push_back(diagonal);
  }

  [[nodiscard]] bool has_given_up() const { return false; }
  Wavefronts finish();

 private:
  struct Node {
    std::uint32_t first;
    std::uint32_t rows;
    std::uint32_t width;
    std::uint32_t wavefront;
  };

  [[nodiscard]] std::span<const Local> columns_before(Local row, Local limit) const;
  void find_nodes();
  Node grow_node(std::uint32_t first);
  void sort_by_wavefront();
  void add_wavefront(Node* begin, Node* end);
  bool add_slice(const Node* nodes);
  void add_node(const Node& node);
  void add_panel(Panel panel, const Node* nodes, std::size_t count);

  std::size_t lanes_;
  Arena& arena_;
  LocalCsr lower_;  // Its values stay with the caller, where these point for each row.
  Array<const double*> lower_values_;
  Array<double> diagonal_;
  std::uint32_t* position_ = nullptr;
  std::uint32_t placed_ = 0;
  Array<Node> nodes_;
  Array<Node> sorted_;
  Array<std::uint32_t> wavefront_;
  std::vector<std::size_t> wavefront_ends_;
  std::vector<std::uint32_t> pattern_;
  std::vector<std::uint32_t> merged_;
  std::vector<Panel> panels_;
  Array<std::uint32_t> column_space_;
  double* values_ = nullptr;  // Where the next go.
  std::uint32_t* columns_ = nullptr;
};

}  // namespace asor
