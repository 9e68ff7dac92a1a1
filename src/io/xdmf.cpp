#include "io/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <filesystem>

#include "base/text.hpp"
#include "io/file.hpp"

namespace asor::io {
namespace {

namespace fs = std::filesystem;

std::string escaped(std::string_view name) {
  std::string xml;
  for (const char c : name) {
    switch (c) {
      case '&': xml += "&amp;"; break;
      case '<': xml += "&lt;"; break;
      case '>': xml += "&gt;"; break;
      default: xml += c;
    }
  }
  return xml;
}

/// libxml2 refuses a text of over 10 MB.
bool is_long(const std::vector<double>& positions) {
  return positions.size() > 100000;
}

std::string mesh_dataset(std::size_t axis) {
  return text("/mesh/", "xyz"[axis]);
}

std::string data_item(const char* format, const Shape& shape, const std::string& content) {
  return fmt::format(
      R"(        <DataItem Format="{}" NumberType="Float" Precision="8" Dimensions="{}">{}</DataItem>
)",
      format, fmt::join(shape, " "), content);
}

}  // namespace

Geometry::Geometry(const Grid& grid)
    : grid_{grid.size, grid.extent, grid.origin, grid.centring, {}, grid.faces} {
  if (std::ranges::all_of(grid.faces, std::ranges::empty)) return;
  for (std::size_t axis = 0; axis < axes(); ++axis) faces_.push_back(mesh_lines(axis));
}

std::vector<double> Geometry::origin() const {
  std::vector<double> origin;
  for (std::size_t axis = axes(); axis-- > 0;) origin.push_back(grid_.coordinate(axis, 0));
  return origin;
}

std::vector<double> Geometry::spacing() const {
  std::vector<double> spacing;
  for (std::size_t axis = axes(); axis-- > 0;) spacing.push_back(grid_.spacing(axis));
  return spacing;
}

std::vector<double> Geometry::mesh_lines(std::size_t axis) const {
  std::vector<double> lines = grid_.faces.at(axis);
  if (!lines.empty()) return lines;
  // A node grid has no values on its walls.
  for (std::int64_t k = has_cells() ? 0 : 1; k <= grid_.size[axis]; ++k)
    lines.push_back(grid_.origin.at(axis) + grid_.spacing(axis) * static_cast<double>(k));
  return lines;
}

std::string xdmf_path(const std::string& result) {
  return fs::path(result).replace_extension(".xmf");
}

// XML cannot hold control characters or bytes that are not UTF-8, and XDMF's readers cut a name at
// a colon.
bool xdmf_can_name(const std::string& result) {
  const std::string name = fs::path(result).filename();
  return boost::locale::conv::utf_to_utf<char>(name) == name &&
         std::ranges::none_of(name, [](unsigned char c) { return c < ' ' || c == ':'; });
}

bool is_foreign_xdmf(const std::string& path) {
  if (!fs::exists(path)) return false;
  const std::string head = File(path, File::Mode::read).excerpt(0, 4096);
  const auto has = [&](const char* part) { return head.find(part) != std::string::npos; };
  return !head.empty() && !(has(R"(<Grid Name="grid")") && has(R"(<Attribute Name="solution)"));
}

Xdmf::Xdmf(const Geometry& geometry, Shape shape)
    : shape_(std::move(shape)), on_cells_(geometry.has_cells()) {
  for (std::size_t axis = 0; axis < geometry.axes(); ++axis)
    mesh_.at(axis) = geometry.mesh_lines(axis);
  if (geometry.axes() == 3) return;
  // VTK would put a 2D mesh in the y-z plane. It reads no values for flat cells either, so they are
  // as thick as they are wide.
  shape_.insert(shape_.begin(), 1);
  mesh_[2].push_back(0);
  if (on_cells_) mesh_[2].push_back(std::ranges::min(geometry.spacing()));
}

void Xdmf::show(const std::string& name, const std::string& dataset, std::size_t components) {
  attributes_.push_back({name, dataset, components});
}

void Xdmf::add_long_axes(hdf5::Document& result) const {
  for (std::size_t axis = 0; axis < mesh_.size(); ++axis) {
    if (is_long(mesh_.at(axis))) result.add(mesh_dataset(axis), mesh_.at(axis));
  }
}

std::string Xdmf::element(const Attribute& attribute, const std::string& file) const {
  const bool is_vector = attribute.components > 1;
  Shape shape = shape_;
  if (is_vector) shape.push_back(static_cast<std::int64_t>(attribute.components));
  return fmt::format(R"(      <Attribute Name="{}" AttributeType="{}" Center="{}">
{}      </Attribute>
)",
                     attribute.name, is_vector ? "Vector" : "Scalar", on_cells_ ? "Cell" : "Node",
                     data_item("HDF", shape, text(file, ":", attribute.dataset)));
}

void Xdmf::write_beside(const Team& team, const std::string& result) const {
  std::string xml;
  if (team.is_root()) {
    const std::string name = fs::path(result).filename();
    const std::string file = (name.starts_with(' ') ? "./" : "") + escaped(name);
    std::string values;
    for (const Attribute& attribute : attributes_) values += element(attribute, file);
    Shape points;
    std::string positions;
    for (std::size_t axis = 0; axis < mesh_.size(); ++axis) {
      const std::vector<double>& at = mesh_.at(axis);
      points.insert(points.begin(), std::ssize(at));
      positions += is_long(at)
                       ? data_item("HDF", {std::ssize(at)}, text(file, ":", mesh_dataset(axis)))
                       : data_item("XML", {std::ssize(at)}, fmt::format("{}", fmt::join(at, " ")));
    }
    // Every grid lists its positions, since readers disagree on the order of the axes in an origin
    // and a spacing. They come last because is_foreign_xdmf() reads only the head.
    xml = fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="grid" GridType="Uniform">
{}      <Topology TopologyType="3DRectMesh" Dimensions="{}"/>
      <Geometry GeometryType="VXVYVZ">
{}      </Geometry>
    </Grid>
  </Domain>
</Xdmf>
)",
                      values, fmt::join(points, " "), positions);
  }
  write_text(team, xdmf_path(result), {xml});
}

}  // namespace asor::io
