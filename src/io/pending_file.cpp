#include "io/pending_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <algorithm>
#include <cerrno>
#include <chrono>
#include <filesystem>
#include <optional>
#include <random>
#include <thread>
#include <utility>

#include "base/text.hpp"
#include "io/file.hpp"

namespace asor::io {
namespace {

namespace fs = std::filesystem;

/// Short and plain whatever the file is called, since MPI-IO is particular about names.
std::string temporary_prefix(const fs::path& target) {
  return text(".asor-partial-", std::hex, std::hash<std::string>()(target.filename()), "-");
}

std::string temporary_for(const fs::path& target) {
  return target.parent_path() / text(temporary_prefix(target), std::hex, std::random_device()());
}

void remove_leftovers(const fs::path& target) {
  const auto recently = fs::file_time_type::clock::now() - std::chrono::milliseconds(200);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(target.parent_path(), ignored)) {
    if (entry.path().filename().string().starts_with(temporary_prefix(target)) &&
        entry.last_write_time(ignored) < recently) {
      fs::remove(entry.path(), ignored);
    }
  }
}

void rename_file(const std::string& from, const std::string& to) {
  if (rename(from.c_str(), to.c_str()) != 0)
    throw SystemError(text("cannot rename it: ", last_error()));
}

}  // namespace

std::filesystem::path resolved(const std::string& path) {
  constexpr int kMostLinks = 40;
  std::error_code failed;
  fs::path target = fs::absolute(path, failed);
  for (int links = 0; links < kMostLinks && fs::is_symlink(target, failed); ++links) {
    target = target.parent_path() / fs::read_symlink(target, failed);
  }
  const fs::path canonical = fs::weakly_canonical(target, failed);
  return failed ? target : canonical;
}

void check_writable(const Team& team, const std::string& path) {
  if (team.is_root()) {
    const fs::path target = resolved(path);
    std::error_code failed;
    const fs::file_status status = fs::status(target, failed);
    if (failed && status.type() != fs::file_type::not_found)
      refuse("cannot write ", path, ": ", failed.message());
    if (fs::exists(status) && !fs::is_regular_file(status))
      refuse("cannot write ", path, ": it is a directory or a device");
    if (fs::exists(status) && access(target.c_str(), W_OK) != 0)
      refuse("cannot write ", path, ": ", last_error());
    remove_leftovers(target);
    const std::string probe = temporary_for(target);
    const int descriptor = open(probe.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (descriptor < 0) refuse("cannot write ", path, ": ", last_error());
    close(descriptor);
    unlink(probe.c_str());
  }
  team.check();
}

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  return fs::equivalent(a, b, ignored) || resolved(a) == resolved(b);
}

PendingFile::PendingFile(const Team& team, const std::string& path, std::int64_t bytes)
    : team_(team) {
  if (team.is_root()) {
    target_ = resolved(path);
    temporary_ = temporary_for(target_);
    std::error_code unknown;
    const fs::space_info space = fs::space(fs::path(target_).parent_path(), unknown);
    if (!unknown && space.capacity > 0 && space.available < static_cast<std::uintmax_t>(bytes)) {
      throw SystemError(text("No space left on the disk: it needs ", bytes, " bytes, and ",
                             space.available, " are free"));
    }
    const File made(temporary_, File::Mode::create);
  }
  temporary_ = team.broadcast(temporary_);
}

PendingFile::~PendingFile() {
  if (team_.is_root()) unlink(temporary_.c_str());
}

void PendingFile::commit(const std::string& keep_as) {
  team_.check();
  if (team_.is_root()) {
    std::error_code ignored;
    if (const fs::file_status old = fs::status(target_, ignored); fs::exists(old)) {
      fs::permissions(temporary_, old.permissions(), ignored);
      if (!keep_as.empty()) rename_file(target_, keep_as);
    }
    rename_file(temporary_, target_);
    // The new name must survive a crash too.
    const int folder =
        open(fs::path(target_).parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
      fsync(folder);
      close(folder);
    }
  }
  team_.check();
}

void write_text(const Team& team, const std::string& path,
                const std::vector<std::string>& sections) {
  writing(team, path, [&] {
    std::int64_t bytes = 0;
    for (const std::string& section : sections) bytes += std::ssize(section);
    PendingFile pending(team, path, team.sum(bytes));
    std::optional<File> file;
    if (team.is_root()) file.emplace(pending.temporary(), File::Mode::write);
    const auto for_each_piece = [&](auto visit) {
      std::int64_t offset = 0;
      for (const std::string& section : sections) {
        team.relay_to_root(section, [&](std::span<const char> piece) {
          visit(*file, std::exchange(offset, offset + std::ssize(piece)), piece);
        });
      }
    };
    for_each_piece([](const File& to, std::int64_t at, auto piece) { to.write(at, piece); });
    if (file) file->sync();
    for_each_piece([](const File& from, std::int64_t at, auto piece) {
      if (!std::ranges::equal(from.excerpt(at, piece.size()), piece))
        throw SystemError("it did not read back as it was written");
    });
    pending.commit();
  });
}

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
