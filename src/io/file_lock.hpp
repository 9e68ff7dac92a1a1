// Keeps two jobs from writing under one name. The system releases the lock of a job that is killed.
#pragma once

#include <string>

#include "base/team.hpp"

namespace asor::io {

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
