// A plain column of numbers, or a row for each node's position, with at most one line of heading.
// Rank 0 reads it and deals it out.
#include <algorithm>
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

template <class Visit>
void for_each_row(LineReader& lines, Visit visit) {
  bool may_be_heading = true;
  for (std::string_view line; lines.next(line);) {
    const std::string_view cell = cell_of(line);
    if (cell.empty() || (std::exchange(may_be_heading, false) && is_heading(cell))) {
      lines.skipped(line);
    } else {
      visit(cell);
    }
  }
}

void deal_column(LineReader& lines, const Wanted& wanted, Dealer& dealer) {
  const std::int64_t rows = wanted.vectors->unknowns();
  std::int64_t row = 0;
  for_each_row(lines, [&](std::string_view cell) {
    if (Words(cell).count() > 1 && try_real(Words(cell).word())) {
      throw BadLine("expected one number a line: give several vectors as Matrix Market or HDF5");
    }
    const double value = to_real(cell);
    if (row == rows)
      throw BadLine(text("it has more numbers than the problem's ", wanted.counted_rows(),
                         " (a heading must not be a number)"));
    dealer.add(row++, 0, value);
  });
  if (row < rows) refuse("it has ", row, " numbers, but the problem has ", wanted.counted_rows());
}

/// Calls `use` with the numbers of each row, between blanks or commas.
template <class Use>
void for_each_position(const Source& source, Use use) {
  LineReader lines = source.lines();
  std::size_t width = 0;
  const auto parse = [&](std::string_view cell) {
    std::string row(cell);
    std::ranges::replace(row, ',', ' ');
    std::vector<double> numbers;
    for (Words words(row); !words.empty();) numbers.push_back(words.real());
    if (width > 0 && numbers.size() != width)
      throw BadLine(text("expected ", width, " numbers, as on the lines before"));
    width = numbers.size();
    use(numbers);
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
  Dealer dealer(team, wanted.accept(team, nodes, axes, 0), axes);
  std::int64_t node = 0;
  if (team.is_root()) {
    for_each_position(source, [&](const std::vector<double>& position) {
      if (node == nodes || std::ssize(position) != axes) refuse("it changed while it was read");
      for (std::int64_t axis = 0; axis < axes; ++axis) dealer.add(node, axis, position[axis]);
      ++node;
    });
  }
  return dealer.to_contents(wanted);
}

}  // namespace

bool is_text(std::string_view head) {
  return head.find('\0') == std::string_view::npos;
}

Contents read_column(const Team& team, const Source& source, const Wanted& wanted) {
  if (wanted.positions) return read_positions(team, source, wanted);
  Dealer dealer(team, *wanted.vectors, 1);
  if (team.is_root()) {
    LineReader lines = source.lines();
    numbering_lines(lines, [&] { deal_column(lines, wanted, dealer); });
  }
  return dealer.to_contents(wanted);
}

}  // namespace asor::io
