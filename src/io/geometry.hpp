// Where the values of a grid lie.
#pragma once

#include <vector>

#include "asor/problem.hpp"

namespace asor::io {

class Geometry {
 public:
  explicit Geometry(const Grid& grid);

  [[nodiscard]] bool has_cells() const { return grid_.centring == Centring::cell; }
  [[nodiscard]] std::size_t axes() const { return grid_.size.size(); }

  /// These two go in the order of a dataset's axes. The origin is that of the first value.
  [[nodiscard]] std::vector<double> origin() const;
  [[nodiscard]] std::vector<double> spacing() const;

  /// The positions along an axis of the cells' faces, or else of the nodes.
  [[nodiscard]] std::vector<double> mesh_lines(std::size_t axis) const;
  /// Those of each axis, x first, if any axis is uneven. Else none.
  [[nodiscard]] const std::vector<std::vector<double>>& faces() const { return faces_; }

 private:
  Grid grid_;  // Without its walls and its medium.
  std::vector<std::vector<double>> faces_;
};

}  // namespace asor::io
