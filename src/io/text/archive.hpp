// Compressed files and archives, through libarchive.
#pragma once

#include <archive.h>
#include <clocale>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/words.hpp"

namespace asor::io {

/// As archive_read_next_header(). libarchive gives a member's name in the thread's locale, and
/// drops one that does not fit it, so this makes that UTF-8 for the call.
inline int next_header_in_utf8(archive* reader, archive_entry** entry) {
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t before = uselocale(utf8);
  const int status = archive_read_next_header(reader, entry);
  uselocale(before);
  return status;
}

// Streams the text in a compressed file or a tar archive.
bool is_packed(std::string_view head);

/// The member of an archive that holds its matrix, or its right-hand side; empty for a single
/// compressed file.
std::string find_main_member(const std::string& path, bool of_vectors);

/// The source checks the rest of the file, and so its checksum, when it reaches the member's end.
ByteSource open_packed(const std::string& path, const std::string& member);

// In zip.cpp.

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
