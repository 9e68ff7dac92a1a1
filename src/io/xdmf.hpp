// The file beside a grid's result that tells ParaView and VisIt where its values lie.
#pragma once

#include "io/results.hpp"

namespace asor::io {

std::string xdmf_path(const std::string& result);

/// Whether there is a file of this name that write_xdmf() did not write.
bool is_foreign_xdmf(const std::string& path);

/// `groups` are those of the runs in the result. Collective.
void write_xdmf(const Team& team, const std::string& result, Shape shape, Geometry geometry,
                const std::vector<std::string>& groups);

}  // namespace asor::io
