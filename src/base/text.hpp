// Messages and option values, for code that cannot depend on the program's libraries.
#pragma once

#include <cstdint>
#include <locale>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "asor/error.hpp"

namespace asor {

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  (stream << ... << parts);
  return stream.str();
}

template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse(const Parts&... parts) {
  throw InputError(text(parts...));
}

/// For an error that has a code of its own.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse_as(std::string code, const Parts&... parts) {
  throw InputError(text(parts...), std::move(code));
}

template <class... Parts>
Note note(std::string code, const Parts&... parts) {
  return {text(parts...), std::move(code)};
}

template <class... Parts>
Note warning(std::string code, const Parts&... parts) {
  return {text(parts...), std::move(code), true};
}

/// To three significant digits.
std::string rounded(double value);
/// With the fewest digits that read back exactly.
std::string exact(double value);
std::string lower_case(std::string_view word);
std::vector<std::string> split(std::string_view list, char separator);
std::string join(const std::vector<std::string>& words, std::string_view separator);

/// These refuse anything but the whole of `value`, naming `option`.
double parse_real(std::string_view option, std::string_view value);
std::int64_t parse_count(std::string_view option, std::string_view value);
bool parse_flag(std::string_view option, std::string_view value);

}  // namespace asor
