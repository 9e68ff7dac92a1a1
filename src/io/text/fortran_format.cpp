#include "io/text/fortran_format.hpp"

#include <algorithm>
#include <optional>

#include "base/text.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

constexpr int kWidestLine = 4096;
constexpr int kDeepestGroup = 3;

bool take(std::string_view& rest, std::string_view prefix) {
  const bool found = rest.starts_with(prefix);
  if (found) rest.remove_prefix(prefix.size());
  return found;
}

std::optional<int> take_number(std::string_view& rest) {
  if (rest.empty() || !is_digit(rest.front())) return std::nullopt;
  int value = 0;
  for (; !rest.empty() && is_digit(rest.front()); rest.remove_prefix(1)) {
    value = std::min(10 * value + (rest.front() - '0'), kWidestLine + 1);
  }
  return value;
}

[[noreturn]] void refuse_format(std::string_view format) {
  throw BadLine(text("cannot use the Fortran format ", quote(format),
                     ": expected one such as (16I5) or (1P,4E20.12)"));
}

}  // namespace

FortranFormat::FortranFormat(std::string_view format) : format_(format) {
  std::string plain = lower_case(format);
  std::erase_if(plain, is_blank);
  std::string_view rest = plain;
  if (!take(rest, "(")) refuse_format(format);
  parse_group(rest, 0);
  if (!rest.empty() || fields_.empty()) refuse_format(format);
}

void FortranFormat::parse_group(std::string_view& rest, int depth) {
  while (!take(rest, ")")) {
    if (!take(rest, ",")) parse_item(rest, depth);
  }
}

void FortranFormat::parse_item(std::string_view& rest, int depth) {
  const int sign = take(rest, "-") ? -1 : 1;
  const int repeat = take_number(rest).value_or(1);
  if (take(rest, "sp") || take(rest, "ss") || take(rest, "bn")) return;  // They change no reading.
  if (take(rest, "p")) {
    scale_ = sign * repeat;
  } else if (take(rest, "x")) {
    column_ += repeat;
  } else if (depth < kDeepestGroup && repeat > 0 && take(rest, "(")) {
    const std::string_view group = rest;
    for (int k = 0; k < repeat; ++k) {
      const std::size_t before = column_;
      parse_group(rest = group, depth + 1);
      if (column_ == before) refuse_format(format_);
    }
  } else {
    const char letter = rest.empty() || rest.front() == 'd' ? 'e' : rest.front();
    const bool integer = take(rest, "i");
    const bool known = integer || take(rest, "es") || take(rest, "en") || take(rest, "e") ||
                       take(rest, "d") || take(rest, "f") || take(rest, "g");
    const int width = take_number(rest).value_or(0);
    const int decimals = take(rest, ".") ? take_number(rest).value_or(0) : 0;
    if (take(rest, "e")) take_number(rest);
    if (!known || width == 0 || repeat == 0) refuse_format(format_);
    for (int k = 0; k < repeat; ++k, column_ += width) {
      fields_.push_back({column_, static_cast<std::size_t>(width), letter, integer ? 0 : decimals,
                         integer ? 0 : scale_});
    }
  }
  if (column_ > kWidestLine) refuse_format(format_);
}

// Some writers, SciPy among them, do not keep to the widths that they declare. A line that has just
// the right number of blank-separated numbers is read so; any other is cut at the declared columns.
void FortranRecords::split_line() {
  std::string_view line;
  while (true) {
    if (!lines_.next(line))
      throw BadLine(text("the file ends with ", left_, " of the ", what_, " still to come"));
    if (!trim(line).empty()) break;
    lines_.skipped(line);
  }
  const std::size_t expected = std::min<std::size_t>(left_, fields_.size());
  words_.clear();
  taken_ = 0;
  // Old files number their cards past the last field.
  const std::size_t record = fields_.back().start + fields_.back().width;
  Words words(line);
  while (!words.empty() && words_.size() < expected) words_.push_back(words.word());
  const bool numbered = words_.size() > 1 && words_.back().data() >= line.data() + record &&
                        words_.back().find('.') == std::string_view::npos &&
                        is_digit(line[record - 1]);
  if (words_.size() == expected && words.empty() && !numbered) return;

  words_.clear();
  for (const FortranFormat::Field& field : std::span(fields_).first(expected)) {
    words_.push_back(trim(line.substr(std::min(field.start, line.size()), field.width)));
    if (words_.back().empty())
      throw BadLine(text("expected ", expected, " ", what_, " on this line, but field ",
                         words_.size(), " is blank"));
  }
}

std::string_view FortranRecords::next_word() {
  if (taken_ == words_.size()) split_line();
  --left_;
  return words_[taken_++];
}

std::int64_t FortranRecords::integer() {
  return to_integer(next_word());
}

double FortranRecords::real() {
  std::string word = lower_case(next_word());
  const FortranFormat::Field& field = fields_[taken_ - 1];
  const std::size_t exponent_at = word.find_first_of("ed+-", 1);
  if (exponent_at != std::string::npos) {
    if (word[exponent_at] == '+' || word[exponent_at] == '-') word.insert(exponent_at, 1, 'e');
    if (exponent_at + 1 < word.size() && word[exponent_at + 1] == ' ')
      word[exponent_at + 1] = '+';  // As in "1.0E 03".
  }
  const double as_written = to_real(word);
  const int shift = (word.find('.') == std::string::npos ? field.decimals : 0) +
                    (exponent_at == std::string::npos ? field.scale : 0);
  if (shift == 0 || as_written == 0) return as_written;
  // Fortran would read these as other numbers than it, or C, means when writing them.
  if (field.letter == 'g' || (field.letter == 'e' && word.find('.') == std::string::npos)) {
    throw BadLine(text(quote(word), " is ambiguous, since its format implies a factor of 1e",
                       -shift, ": write values with a point and an exponent"));
  }
  const std::int64_t exponent =
      exponent_at == std::string::npos ? 0 : to_integer(word.substr(exponent_at + 1));
  return to_real(text(word.substr(0, exponent_at), "e",
                      std::clamp<std::int64_t>(exponent, -99999, 99999) - shift));
}

}  // namespace asor::io
