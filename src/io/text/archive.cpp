#include "io/text/archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>

#include "base/text.hpp"
#include "io/file.hpp"

namespace asor::io {
namespace {

using namespace std::string_view_literals;

class Archive {
 public:
  explicit Archive(const std::string& path)
      : allowance_((std::int64_t{256} << 20U) + 100 * File(path, File::Mode::read).size()),
        file_(gzopen(path.c_str(), "rb"), gzclose),
        archive_(archive_read_new(), archive_read_free) {
    if (!file_ || !archive_) refuse("cannot open it: ", last_error());
    archive_read_support_filter_bzip2(archive_.get());
    archive_read_support_filter_xz(archive_.get());
    archive_read_support_format_tar(archive_.get());
    archive_read_support_format_raw(archive_.get());
    if (archive_read_open(archive_.get(), this, nullptr, feed, nullptr) != ARCHIVE_OK) fail();
  }

  /// Moves to the next regular file.
  bool next(std::string& name) {
    while (true) {
      while (started_ && read(discard_) > 0) check_allowance();
      archive_entry* entry = nullptr;
      const int status = next_header_in_utf8(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) return false;
      if (status < ARCHIVE_WARN) fail();
      started_ = true;
      unpacked_ += kTarBlock;
      check_allowance();
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      const char* stored = archive_entry_pathname(entry);
      const bool single = archive_format(archive_.get()) == ARCHIVE_FORMAT_RAW;
      name = single || stored == nullptr
                 ? ""
                 : std::filesystem::path(stored).lexically_normal().relative_path();
      return true;
    }
  }

  std::size_t read(std::span<char> bytes) {
    const la_ssize_t got = archive_read_data(archive_.get(), bytes.data(), bytes.size());
    if (got < 0) fail();
    unpacked_ += got;
    return got;
  }

  void check_rest(const std::string& member) {
    unpacked_ = 0;
    for (std::string name; next(name);) {
      if (name == member)
        refuse("the archive holds two versions of ", member, ": extract the right one");
    }
    for (const void* block = nullptr; true; check_allowance()) {
      const la_ssize_t got = feed(archive_.get(), this, &block);
      if (got < 0) fail();
      if (got == 0) return;
      unpacked_ += got;
    }
  }

 private:
  static constexpr std::int64_t kTarBlock = 512;

  // libarchive does not check gzip's CRC, so zlib undoes that layer. Other files pass through it.
  static la_ssize_t feed(archive* reader, void* context, const void** block) {
    auto& self = *static_cast<Archive*>(context);
    const int got = gzread(self.file_.get(), self.input_.data(), self.input_.size());
    int error = Z_OK;
    gzerror(self.file_.get(), &error);
    *block = self.input_.data();
    if (error == Z_OK) return got;
    self.gzip_fault_ = error == Z_BUF_ERROR ? "it ends too soon" : "its data or checksum is wrong";
    archive_set_error(reader, EILSEQ, "gzip");
    return -1;
  }

  void check_allowance() const {
    if (unpacked_ > allowance_)
      refuse("the archive's other members unpack to over ", allowance_,
             " bytes, which is past the limit: extract the matrix first");
  }

  [[noreturn]] void fail() const {
    const char* reason =
        gzip_fault_ != nullptr ? gzip_fault_ : archive_error_string(archive_.get());
    refuse("cannot unpack it, as it is damaged, truncated or empty: ",
           reason != nullptr ? reason : "no data");
  }

  std::int64_t allowance_;
  std::int64_t unpacked_ = 0;
  bool started_ = false;
  const char* gzip_fault_ = nullptr;
  std::array<char, 1U << 17U> input_{};
  std::array<char, 1U << 16U> discard_{};
  std::unique_ptr<gzFile_s, decltype(&gzclose)> file_;
  std::unique_ptr<archive, decltype(&archive_read_free)> archive_;
};

bool may_be_matrix(const std::filesystem::path& member) {
  const std::string stem = lower_case(member.stem().string());
  const std::string extension = lower_case(member.extension().string());
  return !stem.starts_with('.') && stem != "readme" && stem != "license" && extension != ".txt" &&
         extension != ".md" && !stem.ends_with("_b") && !stem.ends_with("_x") &&
         !stem.ends_with("_coord");
}

}  // namespace

bool is_packed(std::string_view head) {
  constexpr std::size_t kTarMagic = 257;
  return head.starts_with("\x1f\x8b") ||
         head.starts_with(
             "\xfd"
             "7zXZ\0"sv) ||
         (head.starts_with("BZh") && head.size() > 4 && (head[4] == '1' || head[4] == '\x17')) ||
         (head.size() > kTarMagic && head.substr(kTarMagic).starts_with("ustar") &&
          head.find('\0') < kTarMagic);
}

// SuiteSparse's archives hold NAME/NAME.mtx or NAME/NAME.rb, beside vectors and notes.
std::string find_main_member(const std::string& path, bool of_vectors) {
  constexpr std::size_t kMostListed = 8;
  const auto archive = std::make_unique<Archive>(path);
  std::vector<std::string> all;
  std::vector<std::string> candidates;
  for (std::string name; archive->next(name);) {
    const std::filesystem::path member(name);
    const bool namesake =
        member.stem() == member.parent_path().filename().concat(of_vectors ? "_b" : "");
    if (name.empty() || (namesake && (member.extension() == ".mtx" || member.extension() == ".rb")))
      return name;
    if (all.size() < kMostListed) all.push_back(name);
    if (candidates.size() < kMostListed && !of_vectors && may_be_matrix(member))
      candidates.push_back(name);
  }
  if (all.size() == 1) return all.front();
  if (candidates.size() == 1) return candidates.front();
  if (all.empty()) refuse("the archive is empty");
  refuse("cannot tell which member of the archive to read (", join(all, ", "),
         "): name one as FILE:/MEMBER");
}

ByteSource open_packed(const std::string& path, const std::string& member) {
  const auto archive = std::make_shared<Archive>(path);
  std::string name;
  do {
    if (!archive->next(name)) refuse("the archive has no member '", member, "'");
  } while (name != member);
  return [archive, member, ended = false](std::span<char> bytes) mutable -> std::size_t {
    if (ended) return 0;
    const std::size_t got = archive->read(bytes);
    ended = got == 0;
    if (ended) archive->check_rest(member);
    return got;
  };
}

}  // namespace asor::io
