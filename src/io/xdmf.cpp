#include "io/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <filesystem>

#include "base/text.hpp"
#include "io/checksum.hpp"
#include "io/file.hpp"
#include "io/pending_file.hpp"

namespace asor::io {
namespace {

namespace fs = std::filesystem;

/// XML cannot hold control characters or bytes that are not UTF-8, and XDMF's readers cut a name at
/// a colon.
bool can_be_named(std::string_view name) {
  int continuations = 0;
  for (const char c : name) {
    const auto byte = static_cast<unsigned char>(c);
    const int leading_ones = std::countl_one(byte);
    if (byte < ' ' || c == ':' || leading_ones > 4 || (leading_ones == 1) != (continuations > 0))
      return false;
    continuations = leading_ones > 1 ? leading_ones - 1 : std::max(continuations - 1, 0);
  }
  return continuations == 0;
}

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

/// The result's name or, if readers could not take that, the name of a link to it.
std::string reference_to(const fs::path& result) {
  const std::string name = result.filename();
  if (can_be_named(name)) return (name.starts_with(' ') ? "./" : "") + escaped(name);
  std::string alias = fmt::format("asor-{:08x}.h5", checksum(std::as_bytes(std::span(name))));
  const fs::path link = result.parent_path() / alias;
  if (!fs::is_symlink(link) || fs::read_symlink(link) != name) fs::create_symlink(name, link);
  return alias;
}

/// Along x, y and z. A 2D grid lies in a 3D mesh, as VTK would put a 2D mesh in the y-z plane.
std::vector<std::vector<double>> mesh_of(const Geometry& geometry) {
  std::vector<std::vector<double>> mesh(3, {0.0});
  for (std::size_t axis = 0; axis < geometry.axes(); ++axis) mesh[axis] = geometry.mesh_lines(axis);
  // VTK reads no values for flat cells, so they are as thick as they are wide.
  if (geometry.axes() == 2 && geometry.has_cells())
    mesh[2].push_back(std::ranges::min(geometry.spacing()));
  return mesh;
}

std::string attribute_element(const XdmfAttribute& attribute, const std::string& file, Shape shape,
                              bool on_cells) {
  if (shape.size() == 2) shape.insert(shape.begin(), 1);
  const bool is_vector = attribute.components > 1;
  if (is_vector) shape.push_back(static_cast<std::int64_t>(attribute.components));
  return fmt::format(R"(      <Attribute Name="{}" AttributeType="{}" Center="{}">
        <DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions="{}">{}:{}</DataItem>
      </Attribute>
)",
                     attribute.name, is_vector ? "Vector" : "Scalar", on_cells ? "Cell" : "Node",
                     fmt::join(shape, " "), file, attribute.dataset);
}

std::string positions_element(const std::vector<double>& positions) {
  return fmt::format(
      R"(        <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="{}">{}</DataItem>
)",
      positions.size(), fmt::join(positions, " "));
}

}  // namespace

std::string xdmf_path(const std::string& result) {
  return fs::path(result).replace_extension(".xmf");
}

bool is_foreign_xdmf(const std::string& path) {
  if (!fs::exists(path)) return false;
  const std::string head = File(path, File::Mode::read).excerpt(0, 4096);
  const auto has = [&](const char* part) { return head.find(part) != std::string::npos; };
  return !head.empty() && !(has(R"(<Grid Name="grid")") && has(R"(<Attribute Name="solution)"));
}

void write_xdmf(const Team& team, const std::string& result, const Shape& shape,
                const Geometry& geometry, const std::vector<XdmfAttribute>& attributes) {
  std::string xml;
  if (team.is_root()) {
    const std::string file = reference_to(result);
    std::string values;
    for (const XdmfAttribute& attribute : attributes)
      values += attribute_element(attribute, file, shape, geometry.has_cells());
    Shape points;
    std::string positions;
    for (const std::vector<double>& lines : mesh_of(geometry)) {
      points.insert(points.begin(), std::ssize(lines));
      positions += positions_element(lines);
    }
    // Even an even grid lists its positions, since readers disagree on the order of the axes in an
    // origin and a spacing. They come last because is_foreign_xdmf() reads only the head.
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
