#include "study/grid_options.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/text.hpp"
#include "io/input.hpp"
#include "study/reading.hpp"
#include "study/settings.hpp"

namespace asor::study {
namespace {

constexpr std::string_view kAxes = "xyz";

std::vector<std::int64_t> parse_size(const std::string& value) {
  const std::vector<std::string> counts = split(lower_case(value), 'x');
  if (counts.size() != 2 && counts.size() != 3)
    refuse("--poisson needs NXxNY or NXxNYxNZ, as in 255x255, not '", value, "'");
  std::vector<std::int64_t> size;
  size.reserve(counts.size());
  for (const std::string& count : counts) size.push_back(parse_count("poisson", count));
  return size;
}

/// The medium's come first, since a source's file may hold several.
std::optional<FieldFile> first_field(const Settings& settings) {
  if (const auto files = field_files(settings); !files.empty()) return files.front();
  for (const std::string& source : settings.all("rhs")) {
    if (!is_generated(source)) return FieldFile{"rhs", source};
  }
  return std::nullopt;
}

std::vector<std::int64_t> size_of(const Team& team, const Settings& settings,
                                  const FieldFile& file) {
  const io::Shape shape = io::for_option(file.option, [&] {
    return io::read_shape(team, settings.origin(file.name), file.usual_dataset());
  });
  if ((shape.size() != 2 && shape.size() != 3) || std::ranges::count(shape, 0) > 0) {
    refuse("--", file.option, " ", file.name,
           shape.empty() ? " is not" : " has the shape " + io::describe(shape) + ", and is not",
           " a 2D or 3D HDF5 dataset, TIFF image or .npy array that could give a grid's size",
           file.option == "rhs" ? ": name a matrix file, or give --poisson" : "");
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

/// H, or HX,HY[,HZ], or AXIS=H,... with 1 for the axes that are left out.
std::array<double, 3> spacing_from(const Settings& settings, std::size_t axes) {
  std::array<double, 3> spacing{1, 1, 1};
  const std::string value = settings.value("spacing");
  if (value.find('=') != std::string::npos) {
    for (const std::string& item : settings.assignments("spacing")) {
      if (item.size() < 3 || item[1] != '=' || kAxes.find(item[0]) >= axes)
        refuse("--spacing '", item, "' should be AXIS=H, with one of the grid's axes");
      spacing.at(kAxes.find(item[0])) = parse_real("spacing", item.substr(2));
    }
  } else if (value.find(',') == std::string::npos) {
    spacing.fill(parse_real("spacing", value));
  } else {
    parse_axes(settings, "spacing", axes, spacing);
  }
  if (!std::ranges::all_of(spacing, [](double h) { return h > 0 && h < HUGE_VAL; }))
    refuse("--spacing must be positive and finite, not '", value, "'");
  return spacing;
}

/// For a grid that has its size, its centring and its faces.
BoxSides extent_from(const Settings& settings, const Grid& grid) {
  const auto is_image = [](const FieldFile& file) { return file.option != "shift"; };
  BoxSides extent(1, 1, 1);
  if (settings.has("extent")) {
    parse_axes(settings, "extent", grid.size.size(), extent);
  } else if (settings.has("spacing")) {
    extent = spacing_from(settings, grid.size.size());
    for (std::size_t axis = 0; axis < grid.size.size(); ++axis)
      extent.at(axis) *=
          static_cast<double>(grid.size[axis] + (grid.centring == Centring::node ? 1 : 0));
  } else if (std::ranges::any_of(field_files(settings), is_image)) {
    extent = grid.extent_of_cubes();
  }
  return extent;
}

/// One of the options given that make `cell` the default, as a message names it; or else empty.
std::string cell_option(const Settings& settings) {
  for (const char* option : {"coefficient", "shift", "regions", "faces"}) {
    if (settings.has(option)) return text("--", option);
  }
  for (const WallRequest& request : wall_requests(settings)) {
    if (request.wall.condition == Condition::robin) return "a robin --boundary";
    if (request.wall.condition == Condition::periodic) return "a periodic --boundary";
  }
  return "";
}

Centring centring_from(const Settings& settings) {
  const std::string name = centring_name(settings);
  if (name == "cell") return Centring::cell;
  if (name != "node") refuse("--centring is node or cell, not '", name, "'");
  if (const std::string option = cell_option(settings); !option.empty())
    refuse(option, " needs --centring cell, which is its default: leave out --centring node");
  return Centring::node;
}

/// By axis.
std::map<std::size_t, std::string> face_files(const Settings& settings) {
  std::map<std::size_t, std::string> files;
  for (const std::string& item : settings.assignments("faces")) {
    if (item.size() < 3 || item[1] != '=' || kAxes.find(item[0]) == std::string_view::npos)
      refuse("--faces '", item, "' should be AXIS=FILE[:/dataset], where AXIS is x, y or z");
    if (!files.emplace(kAxes.find(item[0]), item.substr(2)).second)
      refuse("--faces gives the axis ", item[0], " twice");
  }
  return files;
}

void read_faces(const Team& team, const Settings& settings, Grid& grid) {
  for (const auto& entry : face_files(settings)) {
    const std::size_t axis = entry.first;
    if (axis >= grid.size.size()) refuse("--faces names z, but the grid is 2D");
    const io::Spread spread = io::Spread::of_rows(team, grid.size[axis] + 1);
    const io::Wanted wanted{.vectors = &spread,
                            .usual_dataset = text("/faces/", kAxes[axis]),
                            .rows_are = text("faces along ", kAxes[axis])};
    const io::Vectors columns = io::for_option(
        "faces", [&] { return io::read_vectors(team, settings.origin(entry.second), wanted); });
    if (columns.size() > 1)
      refuse("--faces ", entry.second, " holds ", columns.size(), " vectors, but one is needed");
    grid.faces.at(axis) = team.gather(columns.front());
  }
}

}  // namespace

bool has_grid_size(const Settings& settings) {
  return settings.has("poisson") || first_field(settings);
}

std::string centring_name(const Settings& settings) {
  if (settings.has("centring")) return settings.value("centring");
  return cell_option(settings).empty() ? "node" : "cell";
}

// A multiple of the shape counts too, unless its ratios are so simple that they may be chance.
void refuse_reversed_extent(const Settings& settings, const Grid& grid) {
  constexpr std::int64_t kTooOddForChance = 8;
  const std::vector<std::int64_t> shape(grid.size.rbegin(), grid.size.rend());
  if (!settings.has("extent") || shape == grid.size || std::ranges::min(shape) < 1) return;
  const double factor = grid.extent[0] / static_cast<double>(shape[0]);
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (!(std::abs(grid.extent.at(axis) / static_cast<double>(shape[axis]) / factor - 1) < 1e-9))
      return;
  }
  const std::int64_t unit = std::gcd(std::gcd(shape[0], shape[1]), shape.back());
  if (factor != 1 && std::reduce(shape.begin(), shape.end()) / unit < kTooOddForChance) return;
  refuse(
      "--extent follows the array's shape, ", io::describe(shape),
      ", which has x last, but it needs x first: reverse it, or give the cells' size as --spacing");
}

Problem grid_problem(const Team& team, const Settings& settings) {
  const std::optional<FieldFile> sizer =
      settings.has("poisson") ? std::nullopt : first_field(settings);
  Grid grid{sizer ? size_of(team, settings, *sizer) : parse_size(settings.value("poisson"))};
  const std::size_t axes = grid.size.size();
  parse_axes(settings, "origin", axes, grid.origin);
  grid.centring = centring_from(settings);
  const auto files_of_walls = set_walls(settings, grid);
  read_faces(team, settings, grid);
  grid.extent = extent_from(settings, grid);
  if (first_field(settings)) refuse_reversed_extent(settings, grid);

  Problem problem = Problem::of_grid(team, std::move(grid));
  problem.grid_files = files_of_walls;
  problem.grid->medium = medium_from(settings, axes);
  problem.medium_arrays = field_files(settings).size();
  if (sizer) problem.sized_by = text("--", sizer->option, " ", sizer->name);
  return problem;
}

std::vector<std::string> grid_files(const Settings& settings) {
  std::vector<std::string> files;
  for (const WallRequest& wall : wall_requests(settings)) {
    if (!wall.file.empty()) files.push_back(wall.file);
  }
  for (const auto& [axis, file] : face_files(settings)) files.push_back(file);
  for (const FieldFile& file : field_files(settings)) files.push_back(file.name);
  return files;
}

}  // namespace asor::study
