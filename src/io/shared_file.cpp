#include "io/shared_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <utility>

#include "base/text.hpp"

namespace asor::io {
namespace {

/// Another name for a file, which passes through an open descriptor of its folder. Open MPI
/// overruns a buffer on a long path, and ROMIO takes what precedes a colon for a file system.
class ShortName {
 public:
  explicit ShortName(const std::filesystem::path& path)
      : folder_(open(path.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)),
        name_(text("/proc/self/fd/", folder_, "/", path.filename().string())) {
    if (folder_ < 0) throw SystemError("cannot open its folder: " + last_error());
  }
  ShortName(const ShortName&) = delete;
  ShortName& operator=(const ShortName&) = delete;
  ~ShortName() { close(folder_); }

  [[nodiscard]] const std::string& get() const { return name_; }

 private:
  int folder_;
  std::string name_;
};

void require_success(int code, const char* action) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> reason{};
  int length = 0;
  MPI_Error_string(code, reason.data(), &length);
  throw SystemError(text("MPI cannot ", action, ": ", reason.data()));
}

}  // namespace

SharedFile::SharedFile(const Team& team, const std::string& path)
    : on_this_node_(path, File::Mode::write) {
  if (team.size() == 1) return;
  const ShortName name(path);
  team.check();  // A collective open must not fail on some ranks.
  require_success(
      MPI_File_open(team.comm(), name.get().c_str(), MPI_MODE_RDWR, MPI_INFO_NULL, &shared_),
      "open it on all ranks");
}

SharedFile::~SharedFile() {
  if (shared_ != MPI_FILE_NULL) MPI_File_close(&shared_);
}

void SharedFile::write(std::int64_t offset, std::span<const std::byte> bytes) const {
  if (shared_ == MPI_FILE_NULL)
    return on_this_node_.write(offset, {reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  require_success(MPI_File_write_at(shared_, offset, bytes.data(), static_cast<int>(bytes.size()),
                                    MPI_BYTE, MPI_STATUS_IGNORE),
                  "write it");
}

void SharedFile::close() {
  if (MPI_File open = std::exchange(shared_, MPI_FILE_NULL); open != MPI_FILE_NULL)
    require_success(MPI_File_close(&open), "close it");
  on_this_node_.sync();
}

}  // namespace asor::io
