// What a summary says of a grid: the problem as it was understood, and what flows out of it.
#include "study/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "base/option_tables.hpp"
#include "base/text.hpp"

namespace asor::study {
namespace {

std::string axis_name(std::size_t axis) {
  return {"xyz"[axis]};
}

/// As --boundary takes it.
std::string wall_text(const Problem& problem, std::size_t side) {
  const Wall& wall = problem.grid->walls.at(side);
  std::string kind(std::ranges::find(kConditions, wall.condition, &ConditionSpec::condition)->name);
  if (wall.condition == Condition::periodic) return kind;
  if (wall.condition == Condition::robin) kind += text(":", exact(wall.transfer));
  const std::string& file = problem.grid_files.at(side);
  return text(kind, ":", file.empty() ? exact(wall.value) : file);
}

std::string describe_walls(const Problem& problem) {
  std::vector<std::string> walls(2 * problem.grid->size.size());
  for (std::size_t side = 0; side < walls.size(); ++side) walls[side] = wall_text(problem, side);
  if (std::ranges::count(walls, walls.front()) == std::ssize(walls)) return "all=" + walls.front();
  std::vector<std::string> entries;
  for (std::size_t low = 0; low < walls.size(); low += 2) {
    if (walls[low] == walls[low + 1]) {
      entries.push_back(text(axis_name(low / 2), "=", walls[low]));
      continue;
    }
    for (const std::size_t side : {low, low + 1})
      entries.push_back(text(kSideNames.at(side), "=", walls[side]));
  }
  return join(entries, ", ");
}

std::string describe_box(const Problem& problem) {
  const Grid& grid = *problem.grid;
  std::vector<double> lengths;
  std::vector<std::string> uneven;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    lengths.push_back(grid.length(axis));
    if (!grid.faces.at(axis).empty()) uneven.push_back(axis_name(axis));
  }
  return fmt::format("{:.6g}, {}-centred{}{}", fmt::join(lengths, " x "),
                     problem.has_cells() ? "cell" : "node", uneven.empty() ? "" : ", uneven along ",
                     join(uneven, ", "));
}

}  // namespace

std::vector<NamedValue> grid_fields(const Problem& problem, const Layout* layout) {
  NamedValue centring{"centring", {}};
  if (problem.grid) centring.value = std::string(problem.has_cells() ? "cell" : "node");
  const auto from_layout = [&](const char* name, auto Layout::*field) {
    return problem.grid && layout != nullptr ? NamedValue{name, layout->*field}
                                             : NamedValue{name, {}};
  };
  return {centring,
          from_layout("coefficient_min", &Layout::least_coefficient),
          from_layout("coefficient_max", &Layout::greatest_coefficient),
          from_layout("fixed_cells", &Layout::fixed_cells),
          from_layout("dead_cells", &Layout::dead_cells),
          from_layout("isolated_cells", &Layout::isolated_cells)};
}

std::vector<io::NamedGroup> grid_groups(const Problem& problem) {
  if (!problem.grid) return {{"size"}, {"extent"}, {"walls"}};
  std::vector<NamedValue> size;
  std::vector<NamedValue> extent;
  std::vector<NamedValue> walls;
  for (std::size_t axis = 0; axis < problem.grid->size.size(); ++axis) {
    size.push_back({axis_name(axis), problem.grid->size[axis]});
    extent.push_back({axis_name(axis), problem.grid->length(axis)});
    for (const std::size_t side : {2 * axis, 2 * axis + 1})
      walls.push_back({std::string(kSideNames.at(side)), wall_text(problem, side)});
  }
  return {{"size", size}, {"extent", extent}, {"walls", walls}};
}

Lines grid_lines(const Problem& problem, const Layout* layout) {
  if (!problem.grid) return {};
  Lines lines{{"box", describe_box(problem)}, {"boundary", describe_walls(problem)}};
  if (layout == nullptr || !problem.has_medium()) return lines;
  const double least = layout->least_coefficient;
  const double greatest = layout->greatest_coefficient;
  lines.emplace_back("k", least == greatest ? fmt::format("{:.6g}", least)
                                            : fmt::format("{:.6g} to {:.6g}", least, greatest));
  lines.emplace_back("cells", text(layout->fixed_cells, " fixed, ", layout->dead_cells, " dead, ",
                                   layout->isolated_cells, " isolated"));
  return lines;
}

io::NamedGroup fluxes_of(const Problem& problem, const Result& result) {
  io::NamedGroup group{"fluxes"};
  if (!problem.has_cells()) return group;
  std::vector<NamedValue>& fields = group.fields.emplace();
  for (const auto& [name, value] : result.fluxes)
    fields.push_back(std::isnan(value) ? NamedValue{name, {}} : NamedValue{name, value});
  return group;
}

Lines flux_lines(const Result& result) {
  constexpr std::size_t kMostListed = 12;  // An image may have thousands of fixed regions.
  std::vector<std::string> fluxes;
  for (const auto& [name, value] : result.fluxes) {
    if (fluxes.size() == kMostListed) {
      fluxes.push_back(text("and ", result.fluxes.size() - kMostListed, " more in --json"));
      break;
    }
    fluxes.push_back(std::isnan(value) ? name + " unknown" : fmt::format("{} {:.6g}", name, value));
  }
  Lines lines;
  if (!fluxes.empty()) lines.emplace_back("flux out", join(fluxes, ", "));
  if (result.effective_coefficient)
    lines.emplace_back("effective", fmt::format("k = {:.6g}", *result.effective_coefficient));
  return lines;
}

}  // namespace asor::study
