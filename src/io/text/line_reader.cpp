#include "io/text/line_reader.hpp"

#include <utility>

#include "base/text.hpp"

namespace asor::io {

char line_end_in(std::string_view head) {
  const bool returns_only =
      head.find('\n') == std::string_view::npos && head.find('\r') < head.size() - 1;
  return returns_only ? '\r' : '\n';
}

bool LineReader::refill() {
  std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  discarded_ += static_cast<std::int64_t>(begin_);
  end_ -= std::exchange(begin_, 0);
  if (end_ >= kLongestLine) {
    ++lines_;
    throw BadLine("the line is longer than 1 MiB, so this is not a text file of numbers");
  }
  if (buffer_.size() < kLongestLine) buffer_.resize(2 * buffer_.size());
  const std::size_t got = source_(std::span(buffer_).subspan(end_));
  end_ += got;
  if (got == 0 && end_ > 0) buffer_[end_++] = line_end_;
  return end_ > 0;
}

void LineReader::skipped(std::string_view line) {
  constexpr std::int64_t kAllowance = std::int64_t{32} << 20U;
  constexpr std::int64_t kPerDataLine = 256;
  ++skipped_lines_;
  skipped_bytes_ += std::ssize(line) + 1;
  if (skipped_bytes_ > kAllowance + kPerDataLine * (lines_ - skipped_lines_)) {
    throw BadLine(
        "over 32 MiB of comments and blank lines, with next to no data, is past the limit");
  }
}

void refuse_line(std::int64_t number, const std::string& why) {
  refuse("line ", number, ": ", why);
}

}  // namespace asor::io
