// A plain column of numbers, with at most one line of heading. Rank 0 reads it and deals it out.
#include <utility>

#include "base/text.hpp"
#include "io/dealer.hpp"
#include "io/formats/format.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

/// Without the quotes and empty cells that a spreadsheet leaves around it.
std::string_view cell_of(std::string_view line) {
  if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  line = line.substr(
      0, line.find_first_of("#%") == line.find_first_not_of(" \t") ? 0 : line.find('#'));
  line = trim(line.substr(0, line.find_last_not_of(",; \t") + 1));
  if (line.size() >= 2 && line.starts_with('"') && line.ends_with('"'))
    line = trim(line.substr(1, line.size() - 2));
  return line;
}

bool is_heading(std::string_view cell) {
  return !try_real(cell) &&
         std::string_view("0123456789+-.,").find(cell.front()) == std::string_view::npos;
}

void deal_column(LineReader& lines, std::int64_t unknowns, Dealer& dealer) {
  std::int64_t row = 0;
  bool may_be_heading = true;
  for (std::string_view line; lines.next(line);) {
    const std::string_view cell = cell_of(line);
    if (cell.empty() || (std::exchange(may_be_heading, false) && is_heading(cell))) {
      lines.skipped(line);
      continue;
    }
    if (Words(cell).count() > 1 && try_real(Words(cell).word())) {
      throw BadLine("expected one number a line: give several vectors as Matrix Market or HDF5");
    }
    const double value = to_real(cell);
    if (row == unknowns)
      throw BadLine(text("it has more numbers than the problem's ", unknowns,
                         " unknowns (a heading must not be a number)"));
    dealer.add(row++, 0, value);
  }
  if (row < unknowns)
    refuse("it has ", row, " numbers, but the problem has ", unknowns, " unknowns");
}

}  // namespace

bool is_text(std::string_view head) {
  return head.find('\0') == std::string_view::npos;
}

Contents read_column(const Team& team, const Source& source, const Wanted& wanted) {
  if (wanted.matrix()) {
    refuse(
        "line 1: it is text, but neither Harwell-Boeing nor Matrix Market, which starts with a "
        "banner such as "
        "'%%MatrixMarket matrix coordinate real general' and a line of rows, columns and entries");
  }
  Dealer dealer(team, *wanted.vectors, 1);
  if (team.is_root()) {
    LineReader lines = source.lines();
    numbering_lines(lines, [&] { deal_column(lines, wanted.vectors->unknowns(), dealer); });
  }
  return dealer.to_contents(wanted);
}

}  // namespace asor::io
