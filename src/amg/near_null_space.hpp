// The vectors that a matrix nearly annihilates, on the caller's rows. They are given, or follow
// from the nodes' coordinates, or are else a constant for each component of a node.
#pragma once

#include "sparse/prepare.hpp"

namespace asor {

/// All members that take a Team are collective.
class NearNullSpace {
 public:
  /// Takes what it needs of a new matrix.
  void adopt(Prepared& matrix);

  /// These are those of Solver.
  void set_components(const Team& team, Indices components);
  void set_coordinates(const Team& team, std::span<const double> coordinates, int dimensions);
  void set_vectors(const Team& team, std::span<const double> vectors);

  /// 0 stands for the constant vector alone.
  [[nodiscard]] std::size_t count() const;
  void write(std::size_t mode, std::span<double> values) const;
  /// Whether the matrix looks like one of elasticity, and nothing has been given.
  [[nodiscard]] bool lacks_rotations() const { return given_count_ == 0 && components() > 1; }
  [[nodiscard]] const Nodes& nodes() const { return nodes_; }

 private:
  [[nodiscard]] int components() const {
    return given_components_ > 0 ? given_components_ : nodes_.size;
  }
  [[nodiscard]] int component_of(std::size_t row) const {
    return given_components_ > 0 ? components_[row]
                                 : nodes_.component_of(first_row_ + static_cast<std::int64_t>(row));
  }
  /// The numbering of so many nodes that fits their points.
  [[nodiscard]] Nodes fit_nodes(const Team& team, const IndexMap& owners,
                                const Array<Point>& points, int dimensions) const;

  Starts starts_;
  std::int64_t first_row_ = 0;
  std::size_t rows_ = 0;
  RowSample sample_;
  Nodes nodes_;
  bool nodes_are_given_ = false;
  std::optional<Array<double>> scale_;  // D^1/2, if the matrix was scaled to unit diagonal.
  int given_components_ = 0;            // One more than the greatest.
  Array<int> components_;
  std::size_t given_count_ = 0;
  Array<double> given_;
};

}  // namespace asor
