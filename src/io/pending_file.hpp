// Files that appear whole or not at all, and that one job at a time may write.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "asor/error.hpp"
#include "base/team.hpp"

namespace asor::io {

// A file is written under a temporary name and renamed once it has been read back, so its own name
// never holds anything but a whole file. All of this is collective.

/// Through any links, so that a link stays a link and a rename stays on one file system. Local.
std::filesystem::path resolved(const std::string& path);

/// Refuses a path that cannot be written. Clears away what a killed run left half written there.
void check_writable(const Team& team, const std::string& path);

/// Whether two paths lead to one file, or would once it is made. Not collective.
bool same_file(const std::string& a, const std::string& b);

class PendingFile {
 public:
  /// Makes an empty temporary file, if the disk has room for `bytes`.
  PendingFile(const Team& team, const std::string& path, std::int64_t bytes);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  /// Removes the temporary file, if it is still there. Not collective.
  ~PendingFile();

  [[nodiscard]] const std::string& temporary() const { return temporary_; }

  /// Gives it its name. The file that had the name moves to `keep_as`, if that is given.
  void commit(const std::string& keep_as = "");

 private:
  const Team& team_;
  std::string target_;
  std::string temporary_;
};

/// Runs the writing of a file. Whatever fails in it is the machine's fault, and is named so.
template <class Task>
void writing(const Team& team, const std::string& path, Task task) {
  const std::string failure = team.attempt(task);
  if (!failure.empty())
    throw SystemError("cannot write " + path + ", which is left as it was: " + failure);
}

/// Writes every rank's first section in the order of the ranks, then every rank's second, and so
/// on. Rank 0 alone opens the file, since NFS can lose one of two nodes' writes to a page.
void write_text(const Team& team, const std::string& path,
                const std::vector<std::string>& sections);

// Keeps two jobs from writing under one name. The system releases the lock of a job that is killed.
class FileLock {
 public:
  enum class Outcome { held, taken, unsupported };

  /// Rank 0 locks an empty, hidden file beside the one that `path` leads to. Collective.
  FileLock(const Team& team, const std::string& path);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  [[nodiscard]] Outcome outcome() const { return outcome_; }

 private:
  Outcome try_once(const std::string& path);

  std::string name_;
  int descriptor_ = -1;
  Outcome outcome_ = Outcome::held;
};

}  // namespace asor::io
