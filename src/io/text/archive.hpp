// Streams the text in a compressed file or a tar archive.
#pragma once

#include <string>
#include <string_view>

#include "io/text/line_reader.hpp"

namespace asor::io {

bool is_packed(std::string_view head);

/// The member of an archive that holds its matrix, or its right-hand side; empty for a single
/// compressed file.
std::string find_main_member(const std::string& path, bool of_vectors);

/// The source checks the rest of the file, and so its checksum, when it reaches the member's end.
ByteSource open_packed(const std::string& path, const std::string& member);

}  // namespace asor::io
