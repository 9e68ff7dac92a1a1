// --coefficient, --shift, --regions, --materials and --fix.
#include "study/grid_options.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>
#include <variant>

#include "base/text.hpp"
#include "io/input.hpp"
#include "io/text/words.hpp"
#include "study/settings.hpp"

namespace asor::study {
namespace {

/// Whole numbers, in the narrowest type that has held them so far.
class LabelArray {
 public:
  void append(std::span<const double> values, std::size_t total) {
    const auto [least, greatest] = std::ranges::minmax(values);
    widen<std::uint8_t, std::int16_t>(least, greatest);
    widen<std::int16_t, std::int32_t>(least, greatest);
    widen<std::int32_t, std::int64_t>(least, greatest);
    std::visit(
        [&](auto& labels) {
          labels.reserve(total);
          labels.insert(labels.end(), values.begin(), values.end());
        },
        labels_);
  }
  [[nodiscard]] Labels view() const {
    return std::visit([](const auto& labels) { return Labels(labels); }, labels_);
  }

 private:
  template <class Narrow, class Wide>
  void widen(double least, double greatest) {
    const auto* narrow = std::get_if<Array<Narrow>>(&labels_);
    if (narrow != nullptr && (least < std::numeric_limits<Narrow>::min() ||
                              greatest > std::numeric_limits<Narrow>::max()))
      labels_ = Array<Wide>(narrow->begin(), narrow->end());
  }

  std::variant<Array<std::uint8_t>, Array<std::int16_t>, Array<std::int32_t>, Array<std::int64_t>>
      labels_;
};

/// What a Medium views.
struct Arrays {
  std::deque<std::vector<double>> fields;
  LabelArray labels;
};

/// A label passes through a double, which holds these exactly.
bool is_label(double value) {
  return std::abs(value) < 0x1p53 && value == static_cast<double>(static_cast<std::int64_t>(value));
}

/// The numbers and the names of files that an option gives.
std::vector<std::string> fields_of(const Settings& settings, const std::string& option) {
  if (!settings.has(option)) return {};
  const std::string value = settings.value(option);
  const char separator = find_option(option)->separator;
  if (separator == 0) return {value};
  std::vector<std::string> fields = split(value, separator);
  for (std::string& field : fields) {
    field = std::string(io::trim(field));
    if (field.empty()) refuse("--", option, " '", value, "' lacks a number or a file at a comma");
  }
  return fields;
}

bool is_file(const std::string& field) {
  return !io::try_real(field);
}

std::map<std::int64_t, double> values_by_label(const Settings& settings,
                                               const std::string& option) {
  std::map<std::int64_t, double> values;
  for (const std::string& item : settings.assignments(option)) {
    const std::vector<std::string> parts = split(item, '=');
    const std::optional<double> label = io::try_real(io::trim(parts.front()));
    if (parts.size() != 2 || !label || !is_label(*label)) {
      refuse("--", option, " '", item, "' should be ", find_option(option)->value,
             " with a whole number as LABEL");
    }
    if (!values.emplace(*label, parse_real(option, io::trim(parts.back()))).second)
      refuse("--", option, " gives the label ", parts.front(), " twice");
  }
  return values;
}

std::string reason_for_shape(const Problem& problem) {
  return text(io::order_of_axes(problem.grid->size.size()), ", and the grid has its size from ",
              problem.sized_by);
}

std::vector<double> read_field(const Team& team, const Settings& settings, const Problem& problem,
                               const FieldFile& file) {
  return io::for_option(file.option, [&] {
    return io::read_slab(team, settings.origin(file.name), problem.field.spread.slab,
                         file.usual_dataset(), reason_for_shape(problem));
  });
}

LabelArray read_labels(const Team& team, const Settings& settings, const Problem& problem,
                       const FieldFile& file) {
  const io::Spread& spread = problem.field.spread;
  LabelArray labels;
  const auto append = [&](std::span<const double> values) {
    if (const auto bad = std::ranges::find_if_not(values, is_label); bad != values.end()) {
      refuse("a label is a whole number below 2^53, but it has ", exact(*bad), " ",
             io::place_in(spread.slab, std::ssize(labels.view()) + (bad - values.begin())),
             ". Segment the image first, or if it holds k, give it as --coefficient");
    }
    labels.append(values, spread.count);
  };
  io::for_option(file.option, [&] {
    io::read_in_parts(team, settings.origin(file.name), spread.slab, file.usual_dataset(),
                      reason_for_shape(problem), append);
  });
  return labels;
}

}  // namespace

std::vector<FieldFile> field_files(const Settings& settings) {
  std::vector<FieldFile> files;
  for (const std::string option : {"coefficient", "shift"}) {
    for (const std::string& field : fields_of(settings, option)) {
      if (is_file(field)) files.push_back({option, field});
    }
  }
  if (settings.has("regions")) files.push_back({"regions", settings.value("regions")});
  return files;
}

Medium medium_from(const Settings& settings, std::size_t axes) {
  Medium medium{.materials = values_by_label(settings, "materials"),
                .fixed = values_by_label(settings, "fix")};
  for (const std::string& field : fields_of(settings, "coefficient"))
    medium.coefficient.push_back({io::try_real(field).value_or(1)});
  if (medium.coefficient.size() > 1 && medium.coefficient.size() != axes) {
    refuse("--coefficient needs one field, or one for each of the grid's ", axes, " axes, not ",
           medium.coefficient.size());
  }
  medium.shift.value = io::try_real(settings.value("shift")).value_or(0);
  return medium;
}

void read_medium(const Team& team, const Settings& settings, Problem& problem) {
  Medium& medium = problem.grid->medium;
  const auto arrays = std::make_shared<Arrays>();
  const auto fill = [&](const std::string& option, std::span<CellValues> targets) {
    const std::vector<std::string> fields = fields_of(settings, option);
    for (std::size_t k = 0; k < fields.size(); ++k) {
      if (!is_file(fields[k])) continue;
      const std::size_t first = std::ranges::find(fields, fields[k]) - fields.begin();
      targets[k].values = first < k ? targets[first].values
                                    : arrays->fields.emplace_back(
                                          read_field(team, settings, problem, {option, fields[k]}));
    }
  };
  fill("coefficient", medium.coefficient);
  fill("shift", {&medium.shift, 1});
  if (settings.has("regions")) {
    arrays->labels = read_labels(team, settings, problem, {"regions", settings.value("regions")});
    medium.regions = arrays->labels.view();
  }
  problem.storage = arrays;
  team.check();
}

}  // namespace asor::study
