#include "io/text/words.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "base/text.hpp"

namespace asor::io {
namespace {

[[noreturn]] void refuse_word(std::string_view word, const char* kind) {
  if (word.empty()) throw BadLine(text("the line ends where ", kind, " should follow"));
  const bool comma = word.find(',') != std::string_view::npos;
  throw BadLine(text(
      quote(word), " is not ", kind,
      comma
          ? ": a comma is ambiguous, so write decimals with a point and separate numbers by blanks"
          : ""));
}

}  // namespace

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

std::string_view trim(std::string_view word) {
  while (!word.empty() && is_blank(word.front())) word.remove_prefix(1);
  while (!word.empty() && is_blank(word.back())) word.remove_suffix(1);
  return word;
}

std::string quote(std::string_view word) {
  constexpr std::size_t kLongest = 40;
  std::string shown(word.substr(0, kLongest));
  std::ranges::replace_if(
      shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return text("'", shown, word.size() > kLongest ? "...'" : "'",
              word.starts_with(shown) ? "" : " (? marks a byte that is not printable ASCII)");
}

std::optional<double> try_real(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  std::string plain(word);
  const std::size_t mantissa_end = plain.find_first_not_of("0123456789.", 1);
  if (mantissa_end != std::string::npos) {
    const char mark = plain[mantissa_end];
    const bool bare_exponent = (mark == '+' || mark == '-') && plain.size() == mantissa_end + 4 &&
                               plain.find('.') < mantissa_end;
    if (mark == 'd' || mark == 'D') plain[mantissa_end] = 'e';
    if (bare_exponent) plain = text(word.substr(0, mantissa_end), 'e', word.substr(mantissa_end));
  }
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = fast_float::from_chars(plain.data(), end, value);
  if (error == std::errc::invalid_argument || stop != end) return std::nullopt;
  return value;
}

double to_real(std::string_view word) {
  const std::optional<double> value = try_real(word);
  if (!value) refuse_word(word, "a number");
  if (!std::isfinite(*value)) throw BadLine(text("the value ", quote(word), " is not finite"));
  return *value;
}

std::int64_t to_integer(std::string_view word) {
  std::int64_t whole = 0;
  const char* end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, whole);
  if (error == std::errc{} && stop == end) return whole;
  // "1.000" may mean a thousand, so only a form that cannot is taken as a whole number.
  const bool grouped =
      word.size() > 4 && word.find('.') == word.size() - 4 && std::all_of(end - 3, end, is_digit);
  const std::optional<double> value = try_real(word);
  if (!value || grouped || *value != std::floor(*value)) refuse_word(word, "a whole number");
  if (std::abs(*value) > 0x1p53) throw BadLine(text("the number ", quote(word), " is too large"));
  return static_cast<std::int64_t>(*value);
}

std::string_view Words::word() {
  const char* start = at_;
  at_ = std::find_if(at_, end_, [](char c) { return is_blank(c) || c == '%'; });
  const std::string_view found(start, at_);
  skip_blanks();
  return found;
}

std::size_t Words::count() const {
  std::size_t words = 0;
  for (Words rest = *this; !rest.empty(); rest.word()) ++words;
  return words;
}

void Words::refuse_extra(const char* expected) {
  throw BadLine(text("expected only ", expected, ", but ", quote(word()), " follows"));
}

}  // namespace asor::io
