#pragma once

#include <archive.h>

#include <clocale>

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

}  // namespace asor::io
