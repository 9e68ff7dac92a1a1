// Matrix Market. Each rank reads the lines that start in its share of a plain file's bytes.
#include <algorithm>
#include <optional>

#include "base/text.hpp"
#include "io/assembler.hpp"
#include "io/formats/format.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

struct MatrixMarketHeader {
  /// Reads the banner and the size line. Faults are thrown as BadLine.
  static MatrixMarketHeader read(LineReader& lines);

  bool coordinate = false;
  bool is_vector = false;  ///< The banner's object is `vector`: entries have no column.
  int mirror_sign = 0;     ///< 1 if symmetric, -1 if skew-symmetric.
  std::int64_t rows = 0;
  std::int64_t columns = 1;
  std::int64_t entries = 0;  ///< Stored in the file.
  /// Lis writes a right-hand side and a solution after the entries, and flags them on the size
  /// line.
  bool has_rhs = false;
  bool has_solution = false;
  std::int64_t lines = 0;  ///< In the header,
  std::int64_t bytes = 0;  ///< and their length.
};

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

using Header = MatrixMarketHeader;

/// One rank's lines of entries.
class Body {
 public:
  Body(const Team& team, const Header& header, const Wanted& wanted)
      : header_(header),
        transposed_(wanted.vectors != nullptr && header.rows == 1 &&
                    header.columns == wanted.vectors->unknowns()),
        spread_(transposed_ ? wanted.accept(team, header.columns, 1, 0)
                            : wanted.accept(team, header.rows, header.columns,
                                            static_cast<double>(header.entries) *
                                                (header.mirror_sign != 0 ? 2 : 1))),
        keeps_zeros_(!wanted.matrix()),
        dealer_(team, spread_, transposed_ ? 1 : header.columns),
        rhs_(team, spread_, 1) {}

  void read(LineReader& lines, bool to_the_end) {
    const std::int64_t trailing =
        header_.rows * ((header_.has_rhs ? 1 : 0) + (header_.has_solution ? 1 : 0));
    for (std::string_view line; lines.next(line);) {
      const Words words(line);
      if (words.empty()) {
        lines.skipped(line);
      } else if (entries_ == header_.entries && trailing_ < trailing) {
        read_trailing(words);
      } else {
        header_.coordinate ? read_entry(words) : read_value(words);
        // A plain file has an end, and is read to it for the count in the message.
        if (++entries_ > header_.entries && !to_the_end)
          throw BadLine(
              text("there are more entries than the ", header_.entries, " of the size line"));
      }
    }
    if (trailing_ < trailing && entries_ == header_.entries)
      throw BadLine("the file ends within the vectors that its size line promises");
  }

  Contents finish(const Team& team, const Wanted& wanted) {
    if (const std::int64_t found = team.sum(entries_); found != header_.entries) {
      refuse("line ", header_.lines, ": the size line promises ", header_.entries,
             " entries, but the file has ", found);
    }
    if (!header_.coordinate) place_values(team.sum_before(entries_));
    Contents contents = dealer_.to_contents(wanted);
    if (header_.has_rhs) contents.vectors = rhs_.to_vectors();
    return contents;
  }

 private:
  static std::int64_t index(Words& words, std::int64_t limit, const char* name) {
    const std::int64_t value = words.integer();
    if (value < 1 || value > limit) refuse_index(value, limit, name);
    return value - 1;
  }

  [[noreturn]] static void refuse_index(std::int64_t value, std::int64_t limit, const char* name) {
    throw BadLine(text("the ", name, " index ", value, " is outside 1 to ", limit,
                       value == 0 ? ": Matrix Market counts from 1" : ""));
  }

  void read_entry(Words words) {
    const std::int64_t row = index(words, header_.rows, "row");
    const std::int64_t column = header_.is_vector ? 0 : index(words, header_.columns, "column");
    const double value = words.real();
    words.finish("the entry's indices and one real value");
    add(row, column, value);
  }

  void read_value(Words words) {
    values_.push_back(words.real());
    words.finish("one real value");
  }

  void read_trailing(Words words) {
    const std::int64_t row = index(words, header_.rows, "row");
    const double value = words.real();
    words.finish("an index and a value");
    if (header_.has_rhs && trailing_ < header_.rows) rhs_.add(row, 0, value);
    ++trailing_;
  }

  void add(std::int64_t row, std::int64_t column, double value) {
    if (transposed_) std::swap(row, column);
    if (header_.mirror_sign == 0) return dealer_.add(row, column, value);
    dealer_.add_both(row, column, value, header_.mirror_sign);
  }

  /// An array runs down its columns; a symmetric one from the diagonal, a skew one from below it.
  void place_values(std::int64_t before) {
    const auto top = [&](std::int64_t column) {
      if (header_.mirror_sign == 0) return std::int64_t{0};
      return header_.mirror_sign > 0 ? column : column + 1;
    };
    std::int64_t column = 0;
    std::int64_t row = top(0) + before;
    for (const double value : values_) {
      while (row >= header_.rows) row += top(++column) - header_.rows;
      if (value != 0 || keeps_zeros_) add(row, column, value);
      ++row;
    }
    values_ = {};
  }

  const Header& header_;
  bool transposed_;
  Spread spread_;
  bool keeps_zeros_;
  Assembler dealer_;
  Assembler rhs_;
  std::vector<double> values_;
  std::int64_t entries_ = 0;
  std::int64_t trailing_ = 0;
};

void check_promise(const Source& source, const Header& header, const Wanted& wanted) {
  const std::int64_t shortest_line = header.coordinate && !header.is_vector ? 6 : 2;
  constexpr std::int64_t kWorthCounting = 1 << 16;  // A small file gets the message with the count.
  if (!source.packed &&
      header.entries >
          std::max(kWorthCounting, (source.bytes - header.bytes + 1) / shortest_line)) {
    refuse("line ", header.lines, ": the size line promises ", header.entries,
           " entries, more than a file of ", source.bytes, " bytes can hold");
  }
  wanted.refuse_if_hollow(header.rows, header.columns, header.entries);
}

/// AMGX says in a comment that its file departs from the format.
bool has_amgx_extensions(std::string_view head) {
  return std::ranges::any_of(first_lines(head), [](const std::string& line) {
    const auto has = [&](const char* word) { return line.find(word) != std::string::npos; };
    return (line.starts_with("%%AMGX") || line.starts_with("%%NVAMG")) &&
           (has("rhs") || has("solution") || has("diagonal") || has("base0"));
  });
}

Contents read_standard(const Team& team, const Source& source, const Wanted& wanted) {
  std::optional<LineReader> lines;
  Header header;
  if (team.is_root()) {
    LineReader& top = lines.emplace(source.lines());
    header = numbering_lines(top, [&] { return Header::read(top); });
  }
  header = team.broadcast(header);
  check_promise(source, header, wanted);
  Body body(team, header, wanted);

  std::int64_t lines_before = 0;
  if (!source.packed && !header.has_rhs && !header.has_solution) {
    lines.emplace(source.share_of_lines(team, header.bytes));
    lines_before = header.lines;
  }
  numbering_shared_lines(team, lines, lines_before,
                         [&](LineReader& mine) { body.read(mine, !source.packed); });
  return body.finish(team, wanted);
}

}  // namespace

bool is_matrix_market(std::string_view head) {
  for (const std::string& line : first_lines(head)) {
    if (after_banner(line)) return true;
    if (!Words(line).empty()) return false;
  }
  return false;
}

Contents read_matrix_market(const Team& team, const Source& source, const Wanted& wanted) {
  if (!has_amgx_extensions(source.head)) return read_standard(team, source, wanted);
  Contents contents;
  const std::string fault = team.attempt([&] { contents = read_standard(team, source, wanted); });
  if (fault.empty()) return contents;
  refuse(fault,
         ". It is in AMGX's variant of Matrix Market, which may count from 0, or put the diagonal, "
         "b and x after the entries: write the whole matrix alone, counted from 1, and give b in "
         "a file of its own with --rhs");
}

}  // namespace asor::io
