// The vectors that a matrix nearly annihilates, on the caller's rows. They are given, or follow
// from the nodes' coordinates, or are else a constant for each unknown of a node.
#pragma once

#include <optional>
#include <span>

#include "sparse/csr_view.hpp"

namespace asor {

class NearNullSpace {
 public:
  /// The rows of a new matrix. `node_size` is their unknowns a node. `scale` is D^1/2 of a matrix
  /// that was scaled to unit diagonal.
  void adopt(const CsrView& rows, int node_size, std::optional<Array<double>> scale);

  /// The rigid-body modes. The ranks may share out the nodes in any way, in order. Collective.
  void set_coordinates(const Team& team, std::span<const double> coordinates, int dimensions);
  /// This rank's rows of the first vector, then of the second, and so on. Collective.
  void set_vectors(const Team& team, std::span<const double> vectors);

  /// 0 stands for the constant vector alone.
  [[nodiscard]] std::size_t count() const;
  void write(std::size_t mode, std::span<double> values) const;
  /// Whether the matrix looks like one of elasticity, and nothing has been given.
  [[nodiscard]] bool lacks_rotations() const { return given_count_ == 0 && node_size_ > 1; }

 private:
  std::int64_t first_row_ = 0;
  std::size_t rows_ = 0;
  std::int64_t unknowns_ = 0;
  int node_size_ = 1;
  std::optional<Array<double>> scale_;
  std::size_t given_count_ = 0;
  Array<double> given_;
};

}  // namespace asor
