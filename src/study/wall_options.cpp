// --boundary.
#include "study/grid_options.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "base/option_tables.hpp"
#include "base/text.hpp"
#include "io/input.hpp"
#include "io/text/words.hpp"

namespace asor::study {
namespace {

bool covers(std::string_view sides, std::string_view side) {
  return sides == "all" || sides == side || sides == side.substr(0, 1);
}

Condition condition_named(const std::string& kind, const std::string& item) {
  std::vector<std::string> kinds;
  for (const ConditionSpec& spec : kConditions) {
    if (spec.name == kind) return spec.condition;
    kinds.emplace_back(spec.name);
  }
  refuse("--boundary '", item, "': the kind is ", join(kinds, " or "), ", not '", kind, "'");
}

/// Removes the text up to the first colon, and returns it.
std::string take_part(std::string& rest) {
  std::string part = rest.substr(0, rest.find(':'));
  rest.erase(0, part.size() + 1);
  return part;
}

WallRequest parse_wall(const Settings& settings, const std::string& item) {
  const std::size_t equals = item.find('=');
  WallRequest request{item.substr(0, equals)};
  const auto is_covered = [&](std::string_view side) { return covers(request.sides, side); };
  if (equals == std::string::npos) refuse("--boundary '", item, "' should be SIDE=KIND:VALUE");
  if (std::ranges::none_of(kSideNames, is_covered)) {
    refuse("--boundary has no side '", request.sides,
           "': the sides are xmin, xmax, ymin, ymax, zmin, zmax, x, y, z and all");
  }
  Wall& wall = request.wall;
  std::string value = item.substr(equals + 1);
  std::string kind = take_part(value);
  wall.condition = condition_named(kind, item);
  if (wall.condition == Condition::periodic) {
    if (!value.empty()) refuse("--boundary '", item, "' takes no value: write it as x=periodic");
    return request;
  }
  if (wall.condition == Condition::robin) {
    const auto transfer = io::try_real(take_part(value));
    if (!transfer || value.empty())
      refuse("--boundary '", item, "' should be ", request.sides,
             "=robin:H:VALUE, with a number H");
    wall.transfer = *transfer;
    kind += text(":", exact(*transfer));
  }
  if (value.find(":/") != std::string::npos || lower_case(value).ends_with(".npy") ||
      settings.origin(value).array) {
    request.file = value;
  } else if (const auto number = io::try_real(value); number && std::isfinite(*number)) {
    wall.value = *number;
  } else {
    refuse("--boundary '", item,
           "' needs a finite number, FILE:/dataset or FILE.npy after the kind, as in ",
           request.sides, "=", kind, ":0");
  }
  return request;
}

/// A side wins over its axis, and an axis over `all`. Among equals the later wins.
std::vector<WallRequest> request_for_each_side(const Settings& settings, std::size_t axes) {
  std::vector<WallRequest> walls(2 * axes);
  std::vector<WallRequest> general_first = wall_requests(settings);
  std::ranges::stable_sort(general_first, {}, [](const WallRequest& request) {
    return request.sides == "all" ? 0 : request.sides.size();
  });
  for (const WallRequest& request : general_first) {
    if (axes == 2 && request.sides.starts_with('z'))
      refuse("--boundary names ", request.sides, ", but the grid is 2D");
    for (std::size_t side = 0; side < walls.size(); ++side) {
      if (covers(request.sides, kSideNames.at(side))) walls[side] = request;
    }
  }
  return walls;
}

std::vector<double> read_wall(const Team& team, const io::Origin& file, const Grid& grid,
                              const Box& box, std::size_t side) {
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
  std::vector<double> values =
      io::read_slab(team, file, slab, "",
                    text("the axes go (", join(axes, ", "), ") on the side ", kSideNames.at(side)));
  io::naming(team, file.name, [&] { io::check_finite(slab, values, "it"); });
  return values;
}

}  // namespace

std::vector<WallRequest> wall_requests(const Settings& settings) {
  std::vector<WallRequest> walls;
  for (const std::string& item : settings.assignments("boundary"))
    walls.push_back(parse_wall(settings, item));
  return walls;
}

std::array<std::string, 6> set_walls(const Settings& settings, Grid& grid) {
  const std::vector<WallRequest> requests = request_for_each_side(settings, grid.size.size());
  std::array<std::string, 6> files;
  std::ranges::transform(requests, grid.walls.begin(), &WallRequest::wall);
  std::ranges::transform(requests, files.begin(), &WallRequest::file);
  return files;
}

void read_walls(const Team& team, const Settings& settings, const Box& box, Grid& grid) {
  const std::vector<WallRequest> requests = request_for_each_side(settings, grid.size.size());
  for (std::size_t side = 0; side < requests.size(); ++side) {
    if (!requests[side].file.empty())
      grid.walls.at(side).values =
          read_wall(team, settings.origin(requests[side].file), grid, box, side);
  }
}

std::vector<std::size_t> change_walls(const Team& team, const Settings& settings,
                                      Problem& problem) {
  Grid& grid = *problem.grid;
  std::vector<std::size_t> sides;
  if (!settings.has("boundary")) return sides;
  const std::vector<WallRequest> requests = request_for_each_side(settings, grid.size.size());
  for (std::size_t side = 0; side < requests.size(); ++side) {
    const auto& [named, wall, file] = requests[side];
    if (named.empty()) continue;
    Wall& own = grid.walls.at(side);
    if (wall.condition != own.condition || wall.transfer != own.transfer)
      refuse("the condition on ", kSideNames.at(side), " cannot change: that needs a new solver");
    own = wall;
    if (!file.empty()) own.values = read_wall(team, settings.origin(file), grid, problem.box, side);
    problem.grid_files.at(side) = file;
    sides.push_back(side);
  }
  return sides;
}

}  // namespace asor::study
