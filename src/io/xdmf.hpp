// The file beside a grid's result that tells ParaView and VisIt where its values lie.
#pragma once

#include <vector>

#include "asor/problem.hpp"
#include "io/hdf5/document.hpp"

namespace asor::io {

// Where the values of a grid lie.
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

std::string xdmf_path(const std::string& result);

bool xdmf_can_name(const std::string& result);

/// Whether there is a file of this name that asor did not write.
bool is_foreign_xdmf(const std::string& path);

class Xdmf {
 public:
  /// `shape` is that of the solution.
  Xdmf(const Geometry& geometry, Shape shape);

  /// Shows a dataset of the result under a name. The solution must come first.
  void show(const std::string& name, const std::string& dataset, std::size_t components);
  /// Lends the result the positions along any axis that is too long for XML.
  void add_long_axes(hdf5::Document& result) const;
  /// Collective.
  void write_beside(const Team& team, const std::string& result) const;

 private:
  struct Attribute {
    std::string name;
    std::string dataset;
    std::size_t components;
  };

  [[nodiscard]] std::string element(const Attribute& attribute, const std::string& file) const;

  Shape shape_;
  bool on_cells_;
  std::array<std::vector<double>, 3> mesh_;  // The positions along x, y and z.
  std::vector<Attribute> attributes_;
};

}  // namespace asor::io
