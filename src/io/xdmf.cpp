#include "io/xdmf.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <filesystem>

#include "base/text.hpp"
#include "io/checksum.hpp"
#include "io/file.hpp"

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

void write_xdmf(const Team& team, const std::string& result, Shape shape, Geometry geometry,
                const std::vector<std::string>& groups) {
  if (shape.size() == 2) {  // As one plane of a 3D mesh: VTK would put a 2D mesh in the y-z plane.
    shape.insert(shape.begin(), 1);
    geometry.origin.insert(geometry.origin.begin(), 0);
    geometry.spacing.insert(geometry.spacing.begin(), 1);
  }
  std::string xml;
  if (team.is_root()) {
    const std::string file = reference_to(result);
    std::string attributes;
    for (std::size_t run = 0; run < groups.size(); ++run) {
      attributes += fmt::format(
          R"(      <Attribute Name="solution{}" AttributeType="Scalar" Center="Node">
        <DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions="{}">{}:{}/solution</DataItem>
      </Attribute>
)",
          groups[run].empty() ? "" : text("_", run), fmt::join(shape, " "), file, groups[run]);
    }
    xml = fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="grid" GridType="Uniform">
      <Topology TopologyType="3DCoRectMesh" Dimensions="{}"/>
      <Geometry GeometryType="ORIGIN_DXDYDZ">
        <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">{}</DataItem>
        <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">{}</DataItem>
      </Geometry>
{}    </Grid>
  </Domain>
</Xdmf>
)",
                      fmt::join(shape, " "), fmt::join(geometry.origin, " "),
                      fmt::join(geometry.spacing, " "), attributes);
  }
  write_text(team, xdmf_path(result), {xml});
}

}  // namespace asor::io
