// The members of a zip archive. Nothing here is collective.

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>

#include "base/text.hpp"
#include "io/file.hpp"
#include "io/text/archive.hpp"

namespace asor::io {
namespace {

class Zip {
 public:
  explicit Zip(const std::string& path) : archive_(archive_read_new(), archive_read_free) {
    constexpr std::size_t kBlock = 1U << 16U;
    archive_read_support_format_zip_seekable(archive_.get());
    if (archive_read_open_filename(archive_.get(), path.c_str(), kBlock) != ARCHIVE_OK) fail();
  }

  /// Moves to the next member, and gives its name.
  std::optional<std::string> next() {
    const int status = next_header_in_utf8(archive_.get(), &entry_);
    if (status == ARCHIVE_EOF) return std::nullopt;
    if (status < ARCHIVE_WARN) fail();
    const char* name = archive_entry_pathname(entry_);
    if (name == nullptr) refuse("the name of one of its members cannot be read");
    return name;
  }

  [[nodiscard]] std::int64_t size() const { return archive_entry_size(entry_); }

  std::size_t read_some(std::span<char> bytes) {
    const la_ssize_t got = archive_read_data(archive_.get(), bytes.data(), bytes.size());
    if (got < 0) fail();
    return got;
  }

 private:
  [[noreturn]] void fail() const {
    const char* reason = archive_error_string(archive_.get());
    refuse("cannot unzip it, as it is damaged or truncated: ",
           reason != nullptr ? split(reason, '\n').front() : "no data");
  }

  std::unique_ptr<archive, decltype(&archive_read_free)> archive_;
  archive_entry* entry_ = nullptr;
};

class Member {
 public:
  Member(std::string path, std::string name) : path_(std::move(path)), name_(std::move(name)) {
    constexpr std::int64_t kBestRatio = 1032;  // That deflate can reach.
    rewind();
    if (size() < 0 || size() / kBestRatio > File(path_, File::Mode::read).size())
      refuse(name_, " promises ", size(), " bytes, more than the archive can hold");
  }

  [[nodiscard]] std::int64_t size() const { return zip_->size(); }

  void read(std::int64_t offset, std::span<char> bytes) {
    if (offset < at_) rewind();
    while (at_ < offset) take(std::span(discard_).first(std::min(offset - at_, kDiscarded)));
    take(bytes);
    if (at_ >= size() && zip_->read_some(discard_) > 0)
      refuse(name_, " is longer than the archive says");
  }

 private:
  static constexpr std::int64_t kDiscarded = 1 << 16;

  void rewind() {
    zip_ = std::make_unique<Zip>(path_);
    at_ = 0;
    for (auto name = zip_->next(); name != name_; name = zip_->next()) {
      if (!name) refuse("the archive has no member '", name_, "'");
    }
  }

  void take(std::span<char> bytes) {
    while (!bytes.empty()) {
      const std::size_t got = zip_->read_some(bytes);
      if (got == 0) refuse(name_, " is truncated: it ends after ", at_, " bytes");
      at_ += static_cast<std::int64_t>(got);
      bytes = bytes.subspan(got);
    }
  }

  std::string path_;
  std::string name_;
  std::unique_ptr<Zip> zip_;
  std::int64_t at_ = 0;
  std::array<char, kDiscarded> discard_{};
};

}  // namespace

bool is_zip(std::string_view head) {
  return head.starts_with("PK\x03\x04");
}

std::vector<std::string> zip_members(const std::string& path) {
  std::vector<std::string> names;
  Zip zip(path);
  while (const auto name = zip.next()) names.push_back(*name);
  return names;
}

Bytes open_zipped(const std::string& path, const std::string& member) {
  const auto opened = std::make_shared<Member>(path, member);
  return {opened->size(),
          [opened](std::int64_t offset, std::span<char> bytes) { opened->read(offset, bytes); }};
}

}  // namespace asor::io
