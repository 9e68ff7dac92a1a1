// Lines of row, column and value, with no header. They are read twice: first for the matrix's size
// and the number of its first row.
#include <algorithm>
#include <cmath>
#include <locale>
#include <optional>

#include "base/text.hpp"
#include "io/assembler.hpp"
#include "io/formats/format.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

struct Triplet {
  std::int64_t row;
  std::int64_t column;
  double value;
};

/// Turns a spreadsheet's line into words between blanks. One comma alone is a decimal one.
std::string_view with_blanks(std::string_view line, std::string& kept) {
  if (std::ranges::none_of(line, [](char c) { return c == ',' || c == ';' || c == '"'; }))
    return line;
  kept = line.substr(0, line.find_last_not_of(",;\" \t") + 1);
  std::ranges::replace(kept, '"', ' ');
  const char separator = kept.find(';') != std::string::npos ? ';' : ',';
  const auto separators = std::ranges::count(kept, separator);
  if (separators == 1 && Words(kept).count() == 1)
    throw BadLine("it has two cells, but needs a row, a column and a value");
  if (separators < 2) return kept;
  for (const std::string& cell : split(kept, separator)) {
    if (trim(cell).empty()) throw BadLine("a cell is empty");
  }
  std::ranges::replace(kept, separator, ' ');
  return kept;
}

Triplet parse(Words words) {
  const Words whole = words;
  try {
    const Triplet entry{words.integer(), words.integer(), words.real()};
    words.finish("one real value, with a decimal point");
    if (std::min(entry.row, entry.column) < 0) throw BadLine("an index is negative");
    return entry;
  } catch (const BadLine& bad) {
    if (whole.count() == 3) throw;
    throw BadLine(text(bad.why,
                       ". Text with no Matrix Market banner or Harwell-Boeing header must have a "
                       "row, a column and a value on each line"));
  }
}

bool names_columns(std::string_view line) {
  const std::size_t first = line.find_first_not_of("\" \t");
  return first != std::string_view::npos && std::isalpha(line[first], std::locale::classic());
}

class Lines {
 public:
  Lines(const Team& team, const Source& source) : team_(team), source_(source) {}

  /// Calls visit(Triplet) on this rank's share. Collective.
  template <class Visit>
  void for_each(Visit visit) const {
    // A heading is among the first lines, which a small file would share out.
    const bool is_shared = !source_.packed && source_.bytes / team_.size() > kLeastShare;
    std::optional<LineReader> lines;
    if (is_shared || team_.is_root())
      lines.emplace(is_shared ? source_.share_of_lines(team_) : source_.lines());
    numbering_shared_lines(team_, lines, 0, [&](LineReader& mine) { read(mine, visit); });
  }

 private:
  static constexpr std::int64_t kLeastShare = 1 << 16;

  template <class Visit>
  void read(LineReader& lines, Visit& visit) const {
    const std::int64_t allowance = (std::int64_t{256} << 20U) + 100 * source_.bytes;
    bool at_top = team_.is_root();
    std::string kept;
    for (std::string_view line; lines.next(line);) {
      if (lines.position() > allowance)
        throw BadLine(text("it unpacks to over ", allowance, " bytes, which is past the limit"));
      if (at_top && line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
      const std::string_view data = trim(line.substr(0, line.find('#')));
      const bool is_comment = data.starts_with('%') || data.starts_with('*');
      const bool is_text = is_comment || (at_top && names_columns(data));
      if (const Words words(is_text ? std::string_view() : with_blanks(data, kept));
          words.empty()) {
        lines.skipped(line);
      } else {
        visit(parse(words));
        at_top = false;
      }
    }
  }

  const Team& team_;
  const Source& source_;
};

struct Extent {
  std::int64_t entries = 0;
  std::int64_t least = INT64_MAX;
  std::int64_t greatest = 0;
};

/// A Matrix Market file that has lost its banner starts with "n n entries".
void refuse_size_line(const Triplet& first, const Extent& extent, bool is_repeated) {
  const bool counts_the_rest = first.value == static_cast<double>(extent.entries - 1);
  const bool could_count = first.value > 0 && first.value == std::floor(first.value);
  if (first.row != extent.greatest || first.column != first.row || !could_count) return;
  if (!counts_the_rest && !is_repeated) return;
  refuse(
      "its first numbers could be an entry, or the matrix's size and its count of entries: put a "
      "banner such as '%%MatrixMarket matrix coordinate real general' above a size line, or move "
      "an entry further down");
}

Extent measure(const Team& team, const Lines& lines) {
  Extent extent;
  Triplet first{};
  std::int64_t corner = 0;   // The last row that has a diagonal entry,
  std::int64_t repeats = 0;  // and how many.
  lines.for_each([&](const Triplet& entry) {
    if (extent.entries++ == 0) first = entry;
    extent.least = std::min({extent.least, entry.row, entry.column});
    extent.greatest = std::max({extent.greatest, entry.row, entry.column});
    if (entry.row != entry.column || entry.row < corner) return;
    repeats = entry.row == corner ? repeats + 1 : 1;
    corner = entry.row;
  });
  extent = {team.sum(extent.entries), team.min(extent.least), team.max(extent.greatest)};
  if (extent.entries == 0) {
    refuse(
        "it is text with no entries: a matrix needs a Matrix Market banner, a Harwell-Boeing "
        "header, or a row, a column and a value on each line");
  }
  const bool is_repeated = team.sum(corner == extent.greatest ? repeats : 0) > 1;
  refuse_size_line(team.broadcast(first), extent, is_repeated);
  return extent;
}

}  // namespace

Contents read_triplets(const Team& team, const Source& source) {
  const Lines lines(team, source);
  const Extent extent = measure(team, lines);
  const std::int64_t base = extent.least;
  if (base > 1) {
    refuse("its least index is ", base,
           ", so it could count from 0 or from 1: add the line '0 0 0' or '1 1 0' to say which");
  }
  const std::int64_t size = std::min(extent.greatest - base, INT64_MAX - 1) + 1;
  const Wanted wanted;
  wanted.refuse_if_hollow(size, size, extent.entries);
  Assembler assembler(team, wanted.accept(team, size, size, static_cast<double>(extent.entries)),
                      size);
  lines.for_each([&](const Triplet& entry) {
    const auto [low, high] = std::minmax(entry.row, entry.column);
    if (low < base || high > extent.greatest) throw BadLine("it changed while it was read");
    assembler.add(entry.row - base, entry.column - base, entry.value);
  });
  Contents contents{assembler.to_rows()};
  if (base == 0)
    contents.notes.push_back(
        note("counts-from-0", "the file has the index 0, so it counts from 0"));
  return contents;
}

}  // namespace asor::io
