#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/team.hpp"

namespace asor::io {

/// The system's words for the last failure.
std::string last_error();

/// An open regular file. Failing to open one for reading is the input's fault; all else is the
/// machine's.
class File {
 public:
  enum class Mode { read, write, create };

  File(std::string path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] std::int64_t size() const;
  /// Reads less only at the end of the file.
  [[nodiscard]] std::size_t read_some(std::int64_t offset, std::span<char> bytes) const;
  /// Up to so many bytes.
  [[nodiscard]] std::string excerpt(std::int64_t offset, std::size_t most) const;
  void read(std::int64_t offset, std::span<char> bytes) const;
  void write(std::int64_t offset, std::span<const char> bytes) const;
  /// Makes it so long. Claims the space now, where the file system can, so that a full disk shows.
  void reserve(std::int64_t bytes) const;
  /// Whether a writer holds a lock on it, as HDF5 does.
  [[nodiscard]] bool is_being_written() const;
  /// Waits for the disk, and drops the cached copy so that reading back means something.
  void sync() const;

 private:
  [[noreturn]] void fail(const char* action) const;

  std::string path_;
  int descriptor_;
};

// A seal is a trailer that HDF5 ignores, with the length and a checksum of all the bytes before it.
// It shows damage anywhere in a file before HDF5, which may crash on damage, has read any of it.

/// CRC-32.
std::uint32_t checksum(std::span<const std::byte> bytes);

/// Whether a file ends in something like a seal, whole or not.
bool has_seal(const File& file);

/// These are collective: the ranks share the reading.
void seal(const Team& team, const std::string& path);
void check_seal(const Team& team, const std::string& path);

}  // namespace asor::io
