#include "cli/grid_options.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "cli/sources.hpp"
#include "io/input.hpp"
#include "io/text/words.hpp"

namespace asor::cli {
namespace {

constexpr std::array<std::string_view, 7> kWalls{"xmin", "xmax", "ymin", "ymax",
                                                 "zmin", "zmax", "all"};
constexpr std::size_t kAllWalls = 6;

struct WallRequest {
  std::size_t side = 0;
  Wall wall{};
  std::string file{};
};

WallRequest parse_wall(const std::string& item) {
  const std::size_t equals = item.find('=');
  const std::size_t colon = item.find(':');
  WallRequest request{
      static_cast<std::size_t>(std::ranges::find(kWalls, item.substr(0, equals)) - kWalls.begin())};
  if (equals == std::string::npos || request.side > kAllWalls) {
    refuse("--boundary '", item,
           "' should be WALL=KIND:VALUE, where WALL is xmin, xmax, ymin, ymax, zmin, zmax or all");
  }
  const std::string kind = item.substr(equals + 1, colon - equals - 1);
  if (kind != "dirichlet" && kind != "neumann")
    refuse("--boundary '", item, "': the kind is dirichlet or neumann, not '", kind, "'");
  request.wall.condition = kind == "neumann" ? Condition::neumann : Condition::dirichlet;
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

std::vector<WallRequest> parse_walls(const Arguments& arguments) {
  std::vector<WallRequest> walls;
  for (const std::string& list : arguments.all("boundary")) {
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

std::vector<std::int64_t> grid_size(const Team& team, const Arguments& arguments) {
  std::vector<std::int64_t> size;
  if (arguments.has("poisson")) {
    const std::string value = arguments.value("poisson");
    const std::vector<std::string> counts = split(lower_case(value), 'x');
    if (counts.size() != 2 && counts.size() != 3)
      refuse("--poisson needs NXxNY or NXxNYxNZ, as in 255x255, not '", value, "'");
    for (const std::string& count : counts) size.push_back(parse_count("poisson", count));
    return size;
  }
  const std::vector<std::string> sources = arguments.all("rhs");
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

void parse_axes(const Arguments& arguments, const std::string& option, char separator,
                std::size_t axes, std::array<double, 3>& values) {
  if (!arguments.has(option)) return;
  const std::vector<std::string> numbers = split(lower_case(arguments.value(option)), separator);
  if (numbers.size() != axes) {
    refuse("--", option, " needs ", axes, " numbers joined by '", separator,
           "' for this grid, not '", arguments.value(option), "'");
  }
  for (std::size_t axis = 0; axis < axes; ++axis)
    values.at(axis) = parse_real(option, numbers[axis]);
}

}  // namespace

GridRequest grid_from(const Team& team, const Arguments& arguments) {
  GridRequest request{{grid_size(team, arguments)}, {}};
  Grid& grid = request.grid;
  const std::size_t axes = grid.size.size();
  parse_axes(arguments, "extent", 'x', axes, grid.extent);
  parse_axes(arguments, "origin", ',', axes, grid.origin);
  const std::string centring = arguments.value("centring", "node");
  if (centring != "node" && centring != "cell")
    refuse("--centring is node or cell, not '", centring, "'");
  grid.centring = centring == "cell" ? Centring::cell : Centring::node;
  for (const WallRequest& wall : parse_walls(arguments)) {
    if (wall.side != kAllWalls && wall.side >= 2 * axes)
      refuse("--boundary names ", kWalls.at(wall.side), ", but the grid is 2D");
    for (std::size_t side = 0; side < 2 * axes; ++side) {
      if (wall.side != side && wall.side != kAllWalls) continue;
      grid.walls.at(side) = wall.wall;
      request.wall_files.at(side) = wall.file;
    }
  }
  return request;
}

void read_walls(const Team& team, GridRequest& request, const Box& box) {
  Grid& grid = request.grid;
  for (std::size_t side = 0; side < request.wall_files.size(); ++side) {
    if (request.wall_files.at(side).empty()) continue;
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
    grid.walls.at(side).values =
        io::read_slab(team, request.wall_files.at(side), slab,
                      text("(", join(axes, ", "), ") on the wall ", kWalls.at(side)));
  }
}

std::vector<std::string> wall_files(const Arguments& arguments) {
  std::vector<std::string> files;
  for (const WallRequest& wall : parse_walls(arguments)) {
    if (!wall.file.empty()) files.push_back(wall.file);
  }
  return files;
}

}  // namespace asor::cli
