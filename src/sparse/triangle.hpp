// A block's own couplings, stored once as a strictly lower triangle and arranged for SIMD.
//
// Rows are listed by dependency level, which leaves the iterates as they are. Rows of one level are
// independent, so a register's worth of them forms a *slice*. Consecutive rows with nearly the same
// columns, as the unknowns of one mesh node have, form a *node* and share their indices.
#pragma once

#include <cstdint>
#include <vector>

#include "sparse/arena.hpp"

namespace asor {

constexpr std::size_t kLargestNode = 4;

/// `count` slices or nodes of one shape, each with `width` slots.
struct Panel {
  enum class Kind : std::uint8_t {
    banded,   ///< A slot is a value for each lane, and the column of lane 0; the others follow it.
    indexed,  ///< A slot is a value and a column for each lane.
    node,     ///< A slot is a value for each row, and one column. The node's own triangle follows.
  };

  [[nodiscard]] std::size_t values_each() const {
    return std::size_t{width} * rows + (kind == Kind::node ? rows * (rows - 1) / 2 : 0);
  }
  [[nodiscard]] std::size_t columns_each() const {
    return kind == Kind::indexed ? std::size_t{width} * rows : width;
  }

  std::uint32_t width;
  std::uint16_t count;
  std::uint8_t rows;  ///< In each slice or node.
  Kind kind;
};

struct Triangle {
  std::size_t rows = 0;
  std::vector<Panel> panels;
  const double* values = nullptr;  ///< A register's worth more can be read.
  const double* values_end = nullptr;
  const std::uint32_t* columns = nullptr;
  const std::uint32_t* columns_end = nullptr;
};

/// A strictly lower triangle with ascending columns, whose values stay where they are.
struct LowerRows {
  [[nodiscard]] std::size_t count() const { return starts.size() - 1; }

  Array<std::size_t> starts;
  Array<std::uint32_t> columns;
  Array<const double*> values;  ///< Of each row.
};

/// Keeps its work space from block to block.
class TriangleBuilder {
 public:
  explicit TriangleBuilder(std::size_t lanes) : lanes_(lanes) {}

  /// Fills `position` with the place of each row in the triangle's order.
  Triangle build(const LowerRows& lower, Array<std::uint32_t>& position, Arena& arena);

 private:
  struct Node {
    std::uint32_t first;
    std::uint32_t rows;
    std::uint32_t width;
    std::uint32_t level;
  };

  void find_nodes();
  Node grow_node(std::uint32_t first);
  void sort_by_level();
  void add_level(Node* begin, Node* end);
  bool add_slice(const Node* nodes, bool may_join);
  bool fill_banded(const Node* nodes, std::uint32_t longest);
  void fill_indexed(const Node* nodes, std::uint32_t width);
  void add_node(const Node& node);
  void add_panel(Panel panel, const Node* nodes, std::size_t count, bool may_join);

  std::size_t lanes_;
  const LowerRows* lower_ = nullptr;
  std::uint32_t* position_ = nullptr;
  std::uint32_t placed_ = 0;
  Array<Node> nodes_;
  Array<Node> sorted_;
  Array<std::uint32_t> level_;
  std::vector<std::size_t> level_ends_;
  std::vector<std::uint32_t> pattern_;
  std::vector<std::uint32_t> merged_;
  std::vector<Panel> panels_;
  Array<std::uint32_t> column_space_;
  double* values_ = nullptr;  // Where the next go.
  std::uint32_t* columns_ = nullptr;
};

}  // namespace asor
