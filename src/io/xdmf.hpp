// The file beside a grid's result that tells ParaView and VisIt where its values lie.
#pragma once

#include "io/contents.hpp"
#include "io/geometry.hpp"

namespace asor::io {

std::string xdmf_path(const std::string& result);

/// Whether there is a file of this name that write_xdmf() did not write.
bool is_foreign_xdmf(const std::string& path);

/// A dataset of the result, under the name that a viewer shows.
struct XdmfAttribute {
  std::string name;
  std::string dataset;
  std::size_t components;
};

/// `shape` is that of the solution, which must be the first attribute. Collective.
void write_xdmf(const Team& team, const std::string& result, const Shape& shape,
                const Geometry& geometry, const std::vector<XdmfAttribute>& attributes);

}  // namespace asor::io
