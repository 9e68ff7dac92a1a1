// A file of which each rank writes its own parts: through MPI-IO, or directly if there is one rank.
#pragma once

#include <mpi.h>

#include <span>

#include "base/team.hpp"
#include "io/file.hpp"

namespace asor::io {

class SharedFile {
 public:
  /// The file must exist. Collective, as is close().
  SharedFile(const Team& team, const std::string& path);
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  /// A rank that has failed closes the file as it unwinds, which matches the others' close().
  ~SharedFile();

  /// Of less than 2 GiB.
  void write(std::int64_t offset, std::span<const std::byte> bytes) const;
  /// Waits for the disk.
  void close();

 private:
  File on_this_node_;
  MPI_File shared_ = MPI_FILE_NULL;
};

}  // namespace asor::io
