#include "io/formats/matrix_market_header.hpp"

#include <optional>

#include "base/text.hpp"
#include "io/formats/format.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

/// What follows "%%MatrixMarket", in lower case, if the line is a banner.
std::optional<std::string> after_banner(std::string_view line) {
  constexpr std::string_view kName = "matrixmarket";
  const std::string lower = lower_case(trim(line));
  const std::size_t name = lower.find_first_not_of("% ");
  if (!lower.starts_with('%') || name == std::string::npos ||
      lower.compare(name, kName.size(), kName) != 0)
    return std::nullopt;
  return lower.substr(name + kName.size());
}

void read_banner(std::string_view banner, MatrixMarketHeader& header) {
  Words words(banner);
  const std::string_view object = words.word();
  const std::string_view layout = words.word();
  const std::string_view field = words.word();
  const std::string_view symmetry = words.word();
  const auto unknown = [](std::string_view word, const char* choices) {
    return BadLine(text("the banner has ", word.empty() ? "nothing" : quote(word),
                        " where it should have ", choices));
  };
  if (object != "matrix" && object != "vector") throw unknown(object, "matrix or vector");
  header.is_vector = object == "vector";
  header.coordinate = layout == "coordinate" || layout == "coord";
  if (!header.coordinate && layout != "array") throw unknown(layout, "coordinate or array");
  if (field == "complex")
    throw BadLine(
        "it has complex values, and asor solves real systems only: export the real form [Re -Im; "
        "Im Re]");
  if (field == "pattern") throw BadLine("it holds a pattern only, with no values to solve with");
  if (field != "real" && field != "double" && field != "integer" && field != "unsigned-integer")
    throw unknown(field, "real or integer");
  if (symmetry == "symmetric" || symmetry == "hermitian") {
    header.mirror_sign = 1;
  } else if (symmetry == "skew-symmetric") {
    header.mirror_sign = -1;
  } else if (symmetry != "general") {
    throw unknown(symmetry, "general or symmetric");
  }
}

void read_size(Words words, MatrixMarketHeader& header) {
  const std::size_t numbers = words.count();
  const auto next = [&] {
    const std::int64_t value = words.integer();
    if (value < 0) throw BadLine("the size line has a negative number");
    return value;
  };
  header.rows = next();
  if (!header.is_vector) header.columns = next();
  if (header.mirror_sign != 0 && header.rows != header.columns) {
    throw BadLine(
        text("it is declared symmetric but is not square: ", header.rows, " x ", header.columns));
  }
  if (header.coordinate) {
    header.entries = header.is_vector && numbers == 1 ? header.rows : next();
    if (!header.is_vector && numbers == 5) {
      header.has_rhs = next() != 0;
      header.has_solution = next() != 0;
    }
  } else {
    if (static_cast<double>(header.rows) * static_cast<double>(header.columns) > 0x1p60)
      throw BadLine("the size is too large for an array");
    header.entries = header.mirror_sign == 0 ? header.rows * header.columns
                                             : header.rows * (header.rows + header.mirror_sign) / 2;
  }
  words.finish(header.coordinate ? "the numbers of rows, columns and entries"
                                 : "the numbers of rows and columns");
}

}  // namespace

bool is_matrix_market(std::string_view head) {
  for (const std::string& line : first_lines(head)) {
    if (after_banner(line)) return true;
    if (!Words(line).empty()) return false;
  }
  return false;
}

MatrixMarketHeader MatrixMarketHeader::read(LineReader& lines) {
  MatrixMarketHeader header;
  bool seen_banner = false;
  for (std::string_view line; lines.next(line); lines.skipped(line)) {
    if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
    if (const auto banner = seen_banner ? std::nullopt : after_banner(line)) {
      read_banner(*banner, header);
      seen_banner = true;
    } else if (!Words(line).empty()) {
      read_size(Words(line), header);
      header.lines = lines.line_number();
      header.bytes = lines.position();
      return header;
    }
  }
  throw BadLine("the file ends before its size line");
}

}  // namespace asor::io
