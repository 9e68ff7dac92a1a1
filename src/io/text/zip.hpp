// The members of a zip archive. Nothing here is collective.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace asor::io {

/// Bytes that can be read from any offset, and fastest in their order.
struct Bytes {
  std::int64_t size = 0;
  /// Refuses to read past the end.
  std::function<void(std::int64_t offset, std::span<char>)> read;
};

bool is_zip(std::string_view head);
std::vector<std::string> zip_members(const std::string& path);
/// Whoever reads the member's last byte also checks its checksum.
Bytes open_zipped(const std::string& path, const std::string& member);

}  // namespace asor::io
