#pragma once

#include <cstdint>
#include <span>
#include <string>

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

}  // namespace asor::io
