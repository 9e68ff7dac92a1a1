#include "study/grid_options.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "io/input.hpp"
#include "io/text/words.hpp"
#include "options/walls.hpp"
#include "study/option_table.hpp"
#include "study/sources.hpp"

namespace asor::study {
namespace {

constexpr std::size_t kAllWalls = kSideNames.size();

struct WallRequest {
  std::size_t side = 0;
  Wall wall{};
  std::string file{};
};

Condition condition_named(const std::string& kind, const std::string& item) {
  std::vector<std::string> kinds;
  for (const ConditionSpec& spec : kConditions) {
    if (spec.name == kind) return spec.condition;
    kinds.emplace_back(spec.name);
  }
  refuse("--boundary '", item, "': the kind is ", join(kinds, " or "), ", not '", kind, "'");
}

WallRequest parse_wall(const std::string& item) {
  const std::size_t equals = item.find('=');
  const std::size_t colon = item.find(':');
  const std::string side = item.substr(0, equals);
  WallRequest request{
      static_cast<std::size_t>(std::ranges::find(kSideNames, side) - kSideNames.begin())};
  if (equals == std::string::npos || (request.side == kAllWalls && side != "all")) {
    refuse("--boundary '", item,
           "' should be WALL=KIND:VALUE, where WALL is xmin, xmax, ymin, ymax, zmin, zmax or all");
  }
  request.wall.condition = condition_named(item.substr(equals + 1, colon - equals - 1), item);
  const std::string value = colon == std::string::npos ? "" : item.substr(colon + 1);
  if (value.find(":/") != std::string::npos) {
    request.file = value;
  } else if (const auto number = io::try_real(value); number && std::isfinite(*number)) {
    request.wall.value = *number;
  } else {
    refuse("--boundary '", item, "' needs a finite number or FILE:/dataset after the kind, as in ",
           item.substr(0, colon), ":0");
  }
  return request;
}

std::vector<WallRequest> parse_walls(const Settings& settings) {
  std::vector<WallRequest> walls;
  for (const std::string& list : settings.all("boundary")) {
    std::vector<std::string> items;
    for (const std::string& piece : split(list, ',')) {
      // A comma may also be part of a file's name.
      if (items.empty() || piece.find('=') != std::string::npos) {
        items.emplace_back(io::trim(piece));
      } else {
        items.back() += "," + piece;
      }
    }
    std::ranges::transform(items, std::back_inserter(walls), parse_wall);
  }
  return walls;
}

std::vector<WallRequest> last_for_each_side(const Settings& settings, std::size_t axes) {
  std::vector<WallRequest> walls(2 * axes);
  for (std::size_t side = 0; side < walls.size(); ++side) walls[side].side = side;
  for (const WallRequest& request : parse_walls(settings)) {
    if (request.side != kAllWalls && request.side >= walls.size())
      refuse("--boundary names ", kSideNames.at(request.side), ", but the grid is 2D");
    for (WallRequest& wall : walls) {
      if (request.side == wall.side || request.side == kAllWalls)
        wall = {wall.side, request.wall, request.file};
    }
  }
  return walls;
}

std::vector<std::int64_t> grid_size(const Team& team, const Settings& settings) {
  std::vector<std::int64_t> size;
  if (settings.has("poisson")) {
    const std::string value = settings.value("poisson");
    const std::vector<std::string> counts = split(lower_case(value), 'x');
    if (counts.size() != 2 && counts.size() != 3)
      refuse("--poisson needs NXxNY or NXxNYxNZ, as in 255x255, not '", value, "'");
    for (const std::string& count : counts) size.push_back(parse_count("poisson", count));
    return size;
  }
  const std::vector<std::string> sources = settings.all("rhs");
  const std::string& file = *std::ranges::find_if_not(sources, is_generated);
  const io::Shape shape = io::read_shape(team, file, "/rhs");
  if (shape.size() != 2 && shape.size() != 3) {
    refuse(file,
           shape.empty() ? " is not" : " has the shape " + io::describe(shape) + ", and is not",
           " a 2D or 3D HDF5 dataset that could give a grid's size: name a matrix file, or give "
           "--poisson");
  }
  return {shape.rbegin(), shape.rend()};
}

void parse_axes(const Settings& settings, const std::string& option, std::size_t axes,
                std::array<double, 3>& values) {
  if (!settings.has(option)) return;
  const char separator = find_option(option)->separator;
  const std::vector<std::string> numbers = split(lower_case(settings.value(option)), separator);
  if (numbers.size() != axes) {
    refuse("--", option, " needs ", axes, " numbers joined by '", separator,
           "' for this grid, not '", settings.value(option), "'");
  }
  for (std::size_t axis = 0; axis < axes; ++axis)
    values.at(axis) = parse_real(option, numbers[axis]);
}

}  // namespace

Grid grid_from(const Team& team, const Settings& settings) {
  Grid grid{grid_size(team, settings)};
  const std::size_t axes = grid.size.size();
  parse_axes(settings, "extent", axes, grid.extent);
  parse_axes(settings, "origin", axes, grid.origin);
  const std::string centring = settings.value("centring");
  if (centring != "node" && centring != "cell")
    refuse("--centring is node or cell, not '", centring, "'");
  grid.centring = centring == "cell" ? Centring::cell : Centring::node;
  for (const WallRequest& request : last_for_each_side(settings, axes))
    grid.walls.at(request.side) = request.wall;
  return grid;
}

void read_walls(const Team& team, const Settings& settings, const Box& box, Grid& grid) {
  for (const auto& [side, wall, file] : last_for_each_side(settings, grid.size.size())) {
    if (file.empty()) continue;
    const std::size_t normal = side / 2;
    const bool touches =
        box.count.at(normal) > 0 &&
        (side % 2 == 0 ? box.first.at(normal) == 0
                       : box.first.at(normal) + box.count.at(normal) == grid.size[normal]);
    io::Slab slab;
    std::vector<std::string> axes;
    for (std::size_t axis = grid.size.size(); axis-- > 0;) {
      if (axis == normal) continue;
      slab.shape.push_back(grid.size[axis]);
      slab.first.push_back(box.first.at(axis));
      slab.count.push_back(touches ? box.count.at(axis) : 0);
      axes.push_back(text("n", "xyz"[axis]));
    }
    grid.walls.at(side).values = io::read_slab(
        team, file, slab, text("(", join(axes, ", "), ") on the wall ", kSideNames.at(side)));
  }
}

std::vector<std::string> wall_files(const Settings& settings) {
  std::vector<std::string> files;
  for (const WallRequest& wall : parse_walls(settings)) {
    if (!wall.file.empty()) files.push_back(wall.file);
  }
  return files;
}

}  // namespace asor::study
