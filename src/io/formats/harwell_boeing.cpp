// Harwell-Boeing and Rutherford-Boeing: compressed columns in Fortran's fixed fields. Rank 0 reads
// the file and deals it out.
#include <algorithm>
#include <optional>
#include <tuple>

#include "base/text.hpp"
#include "io/assembler.hpp"
#include "io/formats/format.hpp"
#include "io/text/fortran_format.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

struct Sizes {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t entries = 0;
  int mirror_sign = 0;
  std::int64_t rhs_count = 0;
  std::int64_t rhs_entries = 0;
  bool sparse_rhs = false;
};

std::int64_t count_in(Words& words) {
  const std::int64_t count = words.integer();
  if (count < 0 || count > INT64_MAX / 2)
    throw BadLine(text("the count ", count, " is out of range"));
  return count;
}

std::vector<FortranFormat> formats_in(std::string_view line) {
  std::vector<FortranFormat> formats;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t k = 0; k < line.size(); ++k) {
    if (line[k] == '(' && depth++ == 0) start = k;
    if (line[k] == ')' && --depth == 0) formats.emplace_back(line.substr(start, k + 1 - start));
  }
  return formats;
}

class CardReader {
 public:
  explicit CardReader(const Source& source) : lines_(source.lines()) {}

  [[nodiscard]] const LineReader& lines() const { return lines_; }

  Sizes read_header() {
    header_line();
    Words cards(header_line());
    for (int k = 0; k < 4; ++k) count_in(cards);
    const bool has_rhs = !cards.empty() && count_in(cards) > 0;
    read_type(trim(header_line()));
    formats_ = formats_in(header_line());
    if (formats_.size() < (has_rhs ? 4 : 3)) {
      throw BadLine(text("expected the Fortran formats of the pointers, the indices, the values",
                         has_rhs ? " and the right-hand sides" : ""));
    }
    if (has_rhs) read_rhs_type(trim(header_line()));
    return sizes_;
  }

  void read_body(Assembler* matrix, Assembler& rhs) {
    read_columns(sizes_.columns, sizes_.entries, formats_[2],
                 [&](std::int64_t row, std::int64_t column, double value) {
                   if (matrix == nullptr) return;
                   if (sizes_.mirror_sign == 0) return matrix->add(row, column, value);
                   matrix->add_both(row, column, value, sizes_.mirror_sign);
                 });
    if (sizes_.sparse_rhs) {
      read_columns(sizes_.rhs_count, sizes_.rhs_entries, formats_[3],
                   [&](std::int64_t row, std::int64_t column, double value) {
                     rhs.add(row, column, value);
                   });
    } else if (sizes_.rhs_count > 0) {
      FortranRecords values(lines_, formats_[3], sizes_.rows * sizes_.rhs_count,
                            "right-hand sides' values");
      for (std::int64_t k = 0; k < sizes_.rows * sizes_.rhs_count; ++k)
        rhs.add(k % sizes_.rows, k / sizes_.rows, values.real());
    }
    // Guesses and solutions may follow. Reading on to the end also checks an archive's checksum.
    std::int64_t allowed = 2 * sizes_.rows * sizes_.rhs_count;
    for (std::string_view line; lines_.next(line);) {
      if (trim(line).empty() || --allowed < 0) lines_.skipped(line);
    }
  }

 private:
  std::string_view header_line() {
    std::string_view line;
    if (!lines_.next(line)) throw BadLine("the file ends within its header");
    return line;
  }

  void read_type(std::string_view line) {
    const std::string type = lower_case(line.substr(0, 3));
    if (type.size() < 3) throw BadLine("expected a type such as RSA");
    if (type[2] == 'e')
      throw BadLine(text("it is in elemental (unassembled) storage",
                         type[0] == 'p' ? ", and a pattern only" : "", ": assemble it first"));
    if (type[0] == 'c') throw BadLine("it has complex values, and asor solves real systems only");
    if (type[0] != 'r' && type[0] != 'i')
      throw BadLine("it holds a pattern only, with no values to solve with");
    Words sizes(line.substr(3));
    sizes_.rows = count_in(sizes);
    sizes_.columns = count_in(sizes);
    sizes_.entries = count_in(sizes);
    if (type[1] == 's' || type[1] == 'h') sizes_.mirror_sign = 1;
    if (type[1] == 'z') sizes_.mirror_sign = -1;
    if (sizes_.rows != sizes_.columns)
      throw BadLine(text("the matrix is not square: it has ", sizes_.rows, " rows and ",
                         sizes_.columns, " columns"));
  }

  void read_rhs_type(std::string_view line) {
    Words words(line.substr(std::min<std::size_t>(3, line.size())));
    const std::string kind = lower_case(line.substr(0, 1));
    if (kind != "f" && kind != "m") throw BadLine("expected the right-hand sides' type, F or M");
    sizes_.rhs_count = count_in(words);
    sizes_.sparse_rhs = kind == "m" && sizes_.rhs_count > 0;
    if (sizes_.sparse_rhs) sizes_.rhs_entries = count_in(words);
  }

  template <class Add>
  void read_columns(std::int64_t columns, std::int64_t entries, const FortranFormat& value_format,
                    Add add) {
    std::vector<std::int64_t> starts;
    FortranRecords pointers(lines_, formats_[0], columns + 1, "column pointers");
    for (std::int64_t column = 0; column <= columns; ++column) {
      const std::int64_t pointer = pointers.integer();
      const std::int64_t least = column == columns ? entries + 1 : 1;
      if (pointer < (starts.empty() ? least : std::max(least, starts.back() + 1)) ||
          pointer > (column == 0 ? 1 : entries + 1)) {
        throw BadLine(text("the column pointers must rise from 1 to ", entries + 1, ", but number ",
                           column + 1, " is ", pointer));
      }
      starts.push_back(pointer - 1);
    }
    std::vector<std::int64_t> rows;
    FortranRecords indices(lines_, formats_[1], entries, "row indices");
    while (std::ssize(rows) < entries) {
      const std::int64_t row = indices.integer();
      if (row < 1 || row > sizes_.rows)
        throw BadLine(text("the row index ", row, " is outside 1 to ", sizes_.rows));
      rows.push_back(row - 1);
    }
    FortranRecords values(lines_, value_format, entries, "values");
    for (std::int64_t column = 0; column < columns; ++column) {
      for (std::int64_t k = starts[column]; k < starts[column + 1]; ++k)
        add(rows[k], column, values.real());
    }
  }

  LineReader lines_;
  Sizes sizes_;
  std::vector<FortranFormat> formats_;
};

}  // namespace

bool is_harwell_boeing(std::string_view head) {
  const std::vector<std::string> lines = first_lines(head);
  if (lines.size() < 3 || Words(lines[1]).count() < 3) return false;
  const std::string type = lower_case(trim(lines[2]).substr(0, 3));
  const auto among = [](char c, std::string_view choices) {
    return choices.find(c) != std::string_view::npos;
  };
  return type.size() == 3 && among(type[0], "rcipq") && among(type[1], "suhzr") &&
         among(type[2], "ae");
}

Contents read_harwell_boeing(const Team& team, const Source& source, const Wanted& wanted) {
  std::optional<CardReader> reader;
  Sizes sizes;
  if (team.is_root()) {
    CardReader& top = reader.emplace(source);
    sizes = numbering_lines(top.lines(), [&] { return top.read_header(); });
  }
  sizes = team.broadcast(sizes);
  const double dense_rhs =
      sizes.sparse_rhs ? 0 : static_cast<double>(sizes.rows) * static_cast<double>(sizes.rhs_count);
  if (!source.packed &&
      2 * static_cast<double>(sizes.entries) + static_cast<double>(sizes.columns) + dense_rhs >
          static_cast<double>(source.bytes)) {
    refuse("line 3: the header promises ", sizes.columns, " columns and ", sizes.entries,
           " entries, more than a file of ", source.bytes, " bytes can hold");
  }
  if (!wanted.matrix() && sizes.rhs_count == 0) refuse("it holds a matrix and no right-hand side");
  const Spread spread =
      wanted.accept(team, sizes.rows, wanted.matrix() ? sizes.columns : sizes.rhs_count,
                    2 * static_cast<double>(sizes.entries));
  if (sizes.rhs_count > 0)
    std::ignore = Wanted{&spread}.accept(team, sizes.rows, sizes.rhs_count,
                                         static_cast<double>(sizes.rhs_entries));

  Assembler matrix(team, spread, sizes.columns);
  Assembler rhs(team, spread, std::max<std::int64_t>(sizes.rhs_count, 1));
  if (reader)
    numbering_lines(reader->lines(),
                    [&] { reader->read_body(wanted.matrix() ? &matrix : nullptr, rhs); });
  Contents contents;
  if (wanted.matrix()) contents.matrix = matrix.to_rows();
  if (sizes.rhs_count > 0) contents.vectors = rhs.to_vectors();
  return contents;
}

}  // namespace asor::io
