#include "io/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <cerrno>
#include <system_error>

#include "base/hash.hpp"
#include "base/share.hpp"
#include "base/text.hpp"

namespace asor::io {
namespace {

int flags_for(File::Mode mode) {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  if (mode == File::Mode::read) return O_RDONLY | O_NONBLOCK;
  return mode == File::Mode::write ? O_RDWR : O_RDWR | O_CREAT | O_EXCL;
}

constexpr std::int64_t kBlock = 1 << 20;

std::string trailer(std::int64_t bytes, std::uint64_t sum) {
  return fmt::format("\nasor seal 1 {:016x} {:016x}\n", bytes, sum);
}

std::uint64_t sum_of_blocks(const Team& team, const File& file, std::int64_t bytes) {
  const std::int64_t blocks = (bytes + kBlock - 1) / kBlock;
  std::uint64_t sum = 0;
  std::vector<char> block;
  for (std::int64_t k = share_start(blocks, team.rank(), team.size());
       k < share_start(blocks, team.rank() + 1, team.size()); ++k) {
    block.resize(std::min(kBlock, bytes - k * kBlock));
    file.read(k * kBlock, block);
    sum += combine(k, checksum(std::as_bytes(std::span(block))));
  }
  return team.sum_of_hashes(sum);
}

}  // namespace

std::string last_error() {
  return std::generic_category().message(errno);
}

File::File(std::string path, Mode mode)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags_for(mode) | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0 && mode == Mode::read) refuse("cannot open it: ", last_error());
  if (descriptor_ < 0) fail("open");
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    close(descriptor_);
    refuse(S_ISDIR(status.st_mode) ? "it is a directory, not a file"
                                   : "it is a pipe or a device: give a regular file");
  }
}

File::~File() {
  close(descriptor_);
}

void File::fail(const char* action) const {
  throw SystemError(text("cannot ", action, " ", path_, ": ", last_error()));
}

std::int64_t File::size() const {
  return lseek(descriptor_, 0, SEEK_END);
}

std::size_t File::read_some(std::int64_t offset, std::span<char> bytes) const {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t got =
        pread(descriptor_, &bytes[done], bytes.size() - done, offset + static_cast<off_t>(done));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) fail("read");
    if (got > 0) done += got;
  }
  return done;
}

std::string File::excerpt(std::int64_t offset, std::size_t most) const {
  std::string bytes(most, '\0');
  bytes.resize(read_some(offset, bytes));
  return bytes;
}

void File::read(std::int64_t offset, std::span<char> bytes) const {
  if (read_some(offset, bytes) < bytes.size())
    refuse("it is truncated: it ends after ", size(), " bytes");
}

void File::write(std::int64_t offset, std::span<const char> bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t put =
        pwrite(descriptor_, &bytes[done], bytes.size() - done, offset + static_cast<off_t>(done));
    if (put < 0 && errno != EINTR) fail("write");
    if (put > 0) done += put;
  }
}

void File::reserve(std::int64_t bytes) const {
  if (bytes <= size()) return;
  const bool is_claimed = fallocate(descriptor_, 0, 0, bytes) == 0;
  if (!is_claimed && (errno == ENOSPC || errno == EDQUOT || ftruncate(descriptor_, bytes) != 0))
    fail("write");
}

bool File::is_being_written() const {
  return flock(descriptor_, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

void File::sync() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail("write");
  posix_fadvise(descriptor_, 0, 0, POSIX_FADV_DONTNEED);
}

std::uint32_t checksum(std::span<const std::byte> bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

bool has_seal(const File& file) {
  const std::int64_t length = std::ssize(trailer(0, 0));
  const std::string tail = file.excerpt(std::max<std::int64_t>(0, file.size() - length), length);
  return tail.find("\nasor seal ") != std::string::npos;
}

void seal(const Team& team, const std::string& path) {
  const File file(path, File::Mode::write);
  const std::int64_t bytes = team.broadcast(file.size());
  const std::string written = trailer(bytes, sum_of_blocks(team, file, bytes));
  if (team.is_root()) {
    file.write(bytes, written);
    file.sync();
    std::string found(written.size(), '\0');
    file.read(bytes, found);
    if (found != written) throw SystemError("its checksum did not read back as it was written");
  }
  team.check();
}

void check_seal(const Team& team, const std::string& path) {
  const File file(path, File::Mode::read);
  std::string found = trailer(0, 0);
  const std::int64_t bytes = team.broadcast(file.size()) - std::ssize(found);
  if (bytes >= 0) file.read(bytes, found);
  const std::size_t before_sum = found.size() - 17;
  if (bytes < 0 || found.compare(0, before_sum, trailer(bytes, 0), 0, before_sum) != 0) {
    refuse("it is damaged or truncated, or is not a checkpoint: its checksum is missing");
  }
  if (found != trailer(bytes, sum_of_blocks(team, file, bytes)))
    refuse("it is damaged: its checksum does not match");
}

}  // namespace asor::io
