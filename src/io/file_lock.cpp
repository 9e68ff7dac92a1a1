#include "io/file_lock.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <thread>
#include <utility>

#include "base/text.hpp"
#include "io/checksum.hpp"
#include "io/file.hpp"
#include "io/pending_file.hpp"

namespace asor::io {

FileLock::FileLock(const Team& team, const std::string& path) {
  // The ranks of a launcher that was killed outlive it by a second or so.
  constexpr int kTries = 40;
  constexpr std::chrono::milliseconds kPause(50);
  if (team.is_root()) {
    const std::filesystem::path target = resolved(path);
    const std::string file = target.filename();
    name_ = target.parent_path() /
            text(".asor-lock-", std::hex, checksum(std::as_bytes(std::span(file))));
    for (int k = 1; (outcome_ = try_once(path)) == Outcome::taken && k < kTries; ++k)
      std::this_thread::sleep_for(kPause);
  }
  outcome_ = team.broadcast(outcome_);
}

FileLock::Outcome FileLock::try_once(const std::string& path) {
  descriptor_ = open(name_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) refuse("cannot write ", path, ": ", last_error());
  // Unlike flock(), this reaches other nodes on GPFS. It belongs to the open file and not to the
  // process, so it also keeps two threads apart.
  struct flock whole {};
  whole.l_type = F_WRLCK;
  const bool locked = fcntl(descriptor_, F_OFD_SETLK, &whole) == 0;
  if (!locked && errno != EAGAIN && errno != EACCES) return Outcome::unsupported;
  // The last holder may have removed the file since it was opened here.
  struct stat opened {};
  struct stat named {};
  if (locked && fstat(descriptor_, &opened) == 0 && stat(name_.c_str(), &named) == 0 &&
      opened.st_ino == named.st_ino) {
    return Outcome::held;
  }
  close(std::exchange(descriptor_, -1));
  return Outcome::taken;
}

FileLock::~FileLock() {
  if (descriptor_ < 0) return;
  unlink(name_.c_str());
  close(descriptor_);
}

}  // namespace asor::io
