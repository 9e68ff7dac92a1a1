#include "base/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace asor {
namespace {

template <class Number>
bool parse_whole(std::string_view value, Number& number) {
  if (value.starts_with('+') && !value.starts_with("+-")) value.remove_prefix(1);
  const char* end = value.data() + value.size();
  const auto [stop, error] = std::from_chars(value.data(), end, number);
  return error == std::errc{} && stop == end;
}

template <class... Format>
std::string digits_of(double value, Format... format) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value, format...).ptr};
}

}  // namespace

std::string rounded(double value) {
  return digits_of(value, std::chars_format::general, 3);
}

std::string exact(double value) {
  return digits_of(value);
}

std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string> split(std::string_view list, char separator) {
  std::vector<std::string> words;
  while (true) {
    const std::size_t end = list.find(separator);
    words.emplace_back(list.substr(0, end));
    if (end == std::string_view::npos) return words;
    list.remove_prefix(end + 1);
  }
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
  std::string list;
  for (std::size_t k = 0; k < words.size(); ++k)
    list.append(k > 0 ? separator : "").append(words[k]);
  return list;
}

double parse_real(std::string_view option, std::string_view value) {
  double number = 0;
  if (!parse_whole(value, number) || !std::isfinite(number)) {
    refuse("--", option, " needs a finite number such as 1.5 or 1e-8, not '", value, "'");
  }
  return number;
}

std::int64_t parse_count(std::string_view option, std::string_view value) {
  std::int64_t count = 0;
  if (parse_whole(value, count) && count >= 0) return count;
  double number = 0;
  if (!parse_whole(value, number) || !(number >= 0 && number < 0x1p63) ||
      number != std::floor(number)) {
    refuse("--", option, " needs a whole number that is not negative, not '", value, "'");
  }
  return static_cast<std::int64_t>(number);
}

bool parse_flag(std::string_view option, std::string_view value) {
  const std::string word = lower_case(value);
  if (word == "true" || word == "1" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "0" || word == "no" || word == "off") return false;
  refuse("--", option, " is true or false, not '", value, "'");
}

}  // namespace asor
