// Text, line by line and word by word.
#pragma once

#include <fast_float/fast_float.h>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace asor::io {

/// Fills as much of a buffer as it can, and returns how much; 0 only at the end.
using ByteSource = std::function<std::size_t(std::span<char>)>;

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

/// The character that ends the lines of a text that begins so: '\r' only if there is no '\n'.
char line_end_in(std::string_view head);

class LineReader {
 public:
  static constexpr std::size_t kLongestLine = std::size_t{1} << 20U;

  LineReader(ByteSource source, char line_end) : source_(std::move(source)), line_end_(line_end) {}

  /// Gives the next line, without its ending, until the next call. Refuses an endless one.
  bool next(std::string_view& line) {
    const char* start = buffer_.data() + begin_;
    const auto* stop = static_cast<const char*>(std::memchr(start, line_end_, end_ - begin_));
    if (stop == nullptr) return refill() && next(line);
    line = {start, stop};
    begin_ += line.size() + 1;
    ++lines_;
    if (line.ends_with('\r')) line.remove_suffix(1);
    return true;
  }

  /// Call for a line that holds no data. Refuses a text that is all but only such lines.
  void skipped(std::string_view line);

  /// Of the last line given, from 1.
  [[nodiscard]] std::int64_t line_number() const { return lines_; }
  /// Bytes in the lines given so far.
  [[nodiscard]] std::int64_t position() const {
    return discarded_ + static_cast<std::int64_t>(begin_);
  }

 private:
  bool refill();

  ByteSource source_;
  char line_end_;
  std::vector<char> buffer_ = std::vector<char>(4096);
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::int64_t discarded_ = 0;
  std::int64_t lines_ = 0;
  std::int64_t skipped_lines_ = 0;
  std::int64_t skipped_bytes_ = 0;
};

/// A fault in the last line that a LineReader gave. Whoever knows that line's number adds it.
struct BadLine : std::exception {
  explicit BadLine(std::string why) : why(std::move(why)) {}
  [[nodiscard]] const char* what() const noexcept override { return why.c_str(); }
  std::string why;
};

[[noreturn]] void refuse_line(std::int64_t number, const std::string& why);

/// For a reader that started at the top of its file: runs `read`, and numbers its BadLine.
template <class Read>
auto numbering_lines(const LineReader& lines, Read read) {
  try {
    return read();
  } catch (const BadLine& bad) {
    refuse_line(lines.line_number(), bad.why);
  }
}

// Numbers as they are really written. Faults are thrown as BadLine.
constexpr bool is_blank(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v';
}
constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

std::string_view trim(std::string_view word);
/// Short and printable, for a message.
std::string quote(std::string_view word);

/// Takes a leading +, and Fortran's exponents: 1.0D+03, and 1.0+100 with no letter. The result may
/// not be finite.
std::optional<double> try_real(std::string_view word);
/// The same, but refuses all but a finite number.
double to_real(std::string_view word);
/// Also takes a whole number written as a real one.
std::int64_t to_integer(std::string_view word);

/// The blank-separated words of a line, up to any comment that starts with %.
class Words {
 public:
  explicit Words(std::string_view line) : at_(line.data()), end_(at_ + line.size()) {
    skip_blanks();
  }

  [[nodiscard]] bool empty() const { return at_ == end_ || *at_ == '%'; }
  [[nodiscard]] std::size_t count() const;
  std::string_view word();

  std::int64_t integer() {
    constexpr std::ptrdiff_t kSafeDigits = 18;
    const char* stop = at_;
    std::uint64_t value = 0;
    for (; stop != end_ && is_digit(*stop); ++stop) value = 10 * value + (*stop - '0');
    if (stop == at_ || stop - at_ > kSafeDigits || !accept(stop)) return to_integer(word());
    return static_cast<std::int64_t>(value);
  }

  double real() {
    double value = 0;
    const auto [stop, error] = fast_float::from_chars(at_, end_, value);
    return error == std::errc{} && std::isfinite(value) && accept(stop) ? value : to_real(word());
  }

  /// Refuses any further word. `expected` says what the line should hold.
  void finish(const char* expected) {
    if (!empty()) refuse_extra(expected);
  }

 private:
  void skip_blanks() {
    while (at_ != end_ && is_blank(*at_)) ++at_;
  }
  bool accept(const char* stop) {
    if (stop != end_ && !is_blank(*stop)) return false;
    at_ = stop;
    skip_blanks();
    return true;
  }
  [[noreturn]] void refuse_extra(const char* expected);

  const char* at_;
  const char* end_;
};

}  // namespace asor::io
