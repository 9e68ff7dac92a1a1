// A plain column of numbers, or a row for each node's position, with at most one line of heading.
// Rank 0 reads it and deals it out.
#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "io/assembler.hpp"
#include "io/formats/format.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

using Cells = std::vector<std::string_view>;

/// Parts a line at these separators. Quotes keep a cell whole, and are dropped.
Cells cells_of(std::string_view line, std::string_view separators) {
  Cells cells;
  bool is_quoted = false;
  for (std::size_t first = 0, at = 0; at <= line.size(); ++at) {
    if (at < line.size() && line[at] == '"') is_quoted = !is_quoted;
    if (at < line.size() && (is_quoted || separators.find(line[at]) == std::string_view::npos))
      continue;
    std::string_view cell = trim(line.substr(first, at - first));
    if (cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"'))
      cell = trim(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
    first = at + 1;
  }
  return cells;
}

/// Beside semicolons a comma is a decimal one, which is refused when the number is read.
Cells numbers_of(std::string_view line) {
  Cells cells = cells_of(line, line.find(';') != std::string_view::npos ? "; \t" : ", \t");
  std::erase(cells, "");
  return cells;
}

/// The names of the columns, in lower case. One may have blanks in it, as in "x (mm)", or be empty.
std::vector<std::string> names_of(std::string_view heading) {
  const bool has_separators = heading.find_first_of(",;\t") != std::string_view::npos;
  std::vector<std::string> names;
  for (const std::string_view cell : cells_of(heading, has_separators ? ",;\t" : " ")) {
    if (has_separators || !cell.empty()) names.push_back(lower_case(cell));
  }
  return names;
}

/// pandas leaves its index without a name, and numbers the columns that have none.
bool is_heading(std::string_view line) {
  const std::string first = names_of(line).front();
  if (first.empty())
    return line.find_first_not_of("0123456789,;\t\" ") == std::string_view::npos ||
           !try_real(numbers_of(line).front());
  return !try_real(first) && std::string_view("0123456789+-.").find(first[0]) == std::string::npos;
}

/// Calls visit(line, heading) on the lines of data. The heading may be empty, or be the comment
/// just before the data, as NumPy writes one.
template <class Visit>
void for_each_row(LineReader& lines, Visit visit) {
  std::string heading;
  bool may_be_heading = true;
  for (std::string_view whole; lines.next(whole);) {
    std::string_view line = whole;
    if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
    if (const std::string_view start = trim(line);
        start.starts_with('#') || start.starts_with('%')) {
      if (may_be_heading) heading = trim(start.substr(1));
      line = {};
    }
    line = line.substr(0, line.find('#'));
    line =
        line.substr(0, line.find_last_not_of(",; \t\r\f\v") + 1);  // A spreadsheet's empty cells.
    const bool is_empty = line.find_first_not_of(",;\" \t") == std::string_view::npos;
    if (!is_empty && !(std::exchange(may_be_heading, false) && is_heading(line))) {
      visit(line, std::as_const(heading));
      continue;
    }
    if (!is_empty) heading = line;
    lines.skipped(whole);
  }
}

/// Reads the number on each line. Under a heading with two columns it may follow the row's own
/// number, as pandas saves a Series.
class ColumnReader {
 public:
  double value_on(std::string_view line, const std::string& heading, std::int64_t row) {
    if (row == 0) is_numbered_ = names_of(heading).size() == 2 && starts_a_count(numbers_of(line));
    if (!is_numbered_) return only_number(line);
    const Cells cells = numbers_of(line);
    if (row == 0) first_number_ = to_integer(cells.front());
    if (cells.size() != 2 || try_real(cells.front()) != static_cast<double>(first_number_ + row)) {
      throw BadLine(text("expected the row's number, ", first_number_ + row,
                         ", and its value: sort the rows, or save the values alone"));
    }
    return to_real(cells.back());
  }

 private:
  static bool starts_a_count(const Cells& cells) {
    return cells.size() == 2 && (cells.front() == "0" || cells.front() == "1");
  }

  static double only_number(std::string_view line) {
    const std::string_view cell = cells_of(line, "").front();
    if (Words(cell).count() > 1 && try_real(Words(cell).word()))
      throw BadLine("expected one number a line: give several vectors as Matrix Market or HDF5");
    return to_real(cell);
  }

  bool is_numbered_ = false;
  std::int64_t first_number_ = 0;
};

void deal_column(LineReader& lines, const Wanted& wanted, Assembler& assembler) {
  const std::int64_t rows = wanted.vectors->unknowns();
  std::int64_t row = 0;
  ColumnReader column;
  for_each_row(lines, [&](std::string_view line, const std::string& heading) {
    const double value = column.value_on(line, heading, row);
    if (row == rows) {
      throw BadLine(text("it has more numbers than the problem's ", wanted.counted_rows(),
                         " (a heading must not be a number: in pandas, give header=False)"));
    }
    assembler.add(row++, 0, value);
  });
  if (row < rows) refuse("it has ", row, " numbers, but the problem has ", wanted.counted_rows());
}

/// The columns of x, y and any z: those that the heading names so, or else all that have a name.
std::vector<std::size_t> columns_of_axes(const std::string& heading, std::size_t width) {
  std::vector<std::string> names = names_of(heading);
  if (names.size() != width) names.assign(width, "?");
  std::vector<std::size_t> columns;
  for (const char axis : {'x', 'y', 'z'}) {
    const auto is_axis = [axis](const std::string& name) {
      const auto stands_alone = [&](std::size_t at) {
        return at >= name.size() || name[at] < 'a' || name[at] > 'z';
      };
      const std::size_t at = name.find(axis);
      return at != std::string::npos && stands_alone(at - 1) && stands_alone(at + 1);
    };
    if (std::ranges::count_if(names, is_axis) != 1) break;
    columns.push_back(std::ranges::find_if(names, is_axis) - names.begin());
  }
  if (columns.size() >= 2) return columns;
  columns.clear();
  for (std::size_t k = names.front().empty() ? 1 : 0; k < width; ++k) columns.push_back(k);
  return columns;
}

/// Calls `use` with the position in each row.
template <class Use>
void for_each_position(const Source& source, Use use) {
  LineReader lines = source.lines();
  std::size_t width = 0;
  std::vector<std::size_t> columns;
  std::vector<double> position;
  const auto parse = [&](std::string_view line, const std::string& heading) {
    const Cells cells = numbers_of(line.substr(0, line.find('%')));
    if (width == 0)
      columns = columns_of_axes(heading, width = std::max<std::size_t>(1, cells.size()));
    if (cells.size() != width)
      throw BadLine(text("expected ", width, " numbers, as on the lines before"));
    position.clear();
    for (const std::size_t column : columns) position.push_back(to_real(cells[column]));
    use(position);
  };
  numbering_lines(lines, [&] { for_each_row(lines, parse); });
}

/// Reads the file twice, since the ranks' shares follow from its length.
Contents read_positions(const Team& team, const Source& source, const Wanted& wanted) {
  std::int64_t nodes = 0;
  std::int64_t axes = 0;
  if (team.is_root()) {
    for_each_position(source, [&](const std::vector<double>& position) {
      ++nodes;
      axes = std::ssize(position);
    });
  }
  nodes = team.broadcast(nodes);
  axes = team.broadcast(axes);
  Assembler assembler(team, wanted.accept(team, nodes, axes, 0), axes);
  std::int64_t node = 0;
  if (team.is_root()) {
    for_each_position(source, [&](const std::vector<double>& position) {
      if (node == nodes || std::ssize(position) != axes) refuse("it changed while it was read");
      for (std::int64_t axis = 0; axis < axes; ++axis) assembler.add(node, axis, position[axis]);
      ++node;
    });
  }
  return assembler.to_contents(wanted);
}

}  // namespace

bool is_text(std::string_view head) {
  return head.find('\0') == std::string_view::npos;
}

Contents read_column(const Team& team, const Source& source, const Wanted& wanted) {
  if (wanted.positions) return read_positions(team, source, wanted);
  Assembler assembler(team, *wanted.vectors, 1);
  if (team.is_root()) {
    LineReader lines = source.lines();
    numbering_lines(lines, [&] { deal_column(lines, wanted, assembler); });
  }
  return assembler.to_contents(wanted);
}

}  // namespace asor::io
