#include "grid/medium/cells.hpp"

#include <map>

#include "base/hash.hpp"
#include "base/numbers.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

/// Sums of a few such numbers, and of their reciprocals, cannot overflow.
bool is_acceptable(double value) {
  return value == 0 || (value >= 1e-300 && value <= 1e300);
}

[[noreturn]] void refuse_value(const std::string& name, double value, const std::string& where) {
  const bool is_extreme = value > 0 && std::isfinite(value);
  refuse(name, " is ", exact(value), where, ", but must be ",
         is_extreme ? "0 or between 1e-300 and 1e300" : "finite and not negative");
}

/// Whether the caller gave an array, as every rank with cells then must.
bool is_array(const Cells& cells, std::size_t length, const std::string& name) {
  const Team& team = cells.patch.team();
  const bool given = team.any(length > 0);
  if (given && static_cast<std::int64_t>(length) != volume(cells.patch.own())) {
    refuse(name, " has ", length, " values on rank ", team.rank(), ", whose box has ",
           volume(cells.patch.own()), " cells");
  }
  return given;
}

/// Gives convert(value) for the rank's own cells.
template <class Convert>
Array<double> take_values(const Cells& cells, const CellValues& given, const std::string& name,
                          Convert convert) {
  const bool by_cell = is_array(cells, given.values.size(), name);
  if (!by_cell && !is_acceptable(given.value)) refuse_value(name, given.value, "");
  Array<double> values(cells.patch.length());
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    const double value = by_cell ? given.values[in_box] : given.value;
    if (!is_acceptable(value) && cells.role(at) < kFirstFixed)
      refuse_value(name, value, " at " + name_of_cell(cell, cells.geometry.dimensions));
    values[at] = cells.role(at) < kFirstFixed ? convert(value) : 0;
  });
  return values;
}

// -0 too must give +infinity.
constexpr auto reciprocal = [](double k) { return 1 / std::abs(k); };

void mark_fixed(const Medium& medium, Cells& cells) {
  std::map<std::int64_t, Role> roles;
  for (const auto& [label, value] : medium.fixed) {
    if (!std::isfinite(value))
      refuse("--fix gives the label ", label, " a value that is not finite");
    roles.emplace(label, kFirstFixed + static_cast<Role>(roles.size()));
  }
  std::vector<std::int64_t> counts(roles.size());
  cells.has_roles = true;
  cells.roles.assign(cells.patch.length(), kUnknownCell);
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    const auto found = roles.find(medium.regions[in_box]);
    if (found != roles.end()) ++counts[(cells.roles[at] = found->second) - kFirstFixed];
  });
  cells.patch.team().sum(counts);
  for (const auto& [label, role] : roles) {
    if (counts[role - kFirstFixed] == 0)
      refuse("--fix names the label ", label, ", which no cell of --regions has");
  }
}

Array<double> resistivity_by_label(const Medium& medium, const Cells& cells) {
  std::map<std::int64_t, double> by_label;
  for (const auto& [label, k] : medium.materials) {
    if (!is_acceptable(k)) refuse_value("k in --materials", k, text(" for the label ", label));
    by_label[label] = reciprocal(k);
  }
  for (const auto& [label, value] : medium.fixed) by_label[label] = 0;
  Array<double> values(cells.patch.length());
  auto last = by_label.begin();
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    const std::int64_t label = medium.regions[in_box];
    if (label != last->first) last = by_label.find(label);
    if (last == by_label.end()) {
      refuse("--materials has no k for the label ", label, ", which --regions has at ",
             name_of_cell(cell, cells.geometry.dimensions));
    }
    values[at] = last->second;
  });
  return values;
}

void take_coefficient(const Medium& medium, Cells& cells) {
  const std::size_t count = medium.coefficient.size();
  const std::size_t dimensions = cells.geometry.dimensions;
  if (count > 1 && count != dimensions)
    refuse("--coefficient has ", count, " fields: give one, or one for each of ", dimensions,
           " axes");
  if (!medium.materials.empty()) {
    if (count > 0) refuse("--materials and --coefficient both give k: use one of them");
    cells.resistivities.push_back(resistivity_by_label(medium, cells));
    return;
  }
  if (count == 0) cells.resistivities.push_back(take_values(cells, {1}, "k", reciprocal));
  for (std::size_t axis = 0; axis < count; ++axis) {
    const std::string name =
        count > 1 ? text("--coefficient along ", "xyz"[axis]) : "--coefficient";
    cells.resistivities.push_back(take_values(cells, medium.coefficient[axis], name, reciprocal));
  }
}

void mark_dead(Cells& cells) {
  cells.has_roles = true;
  cells.roles.resize(cells.patch.length(), kUnknownCell);
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t /*in_box*/) {
    const auto blocks = [at](const Array<double>& values) { return values[at] == HUGE_VAL; };
    if (cells.shift(at) == 0 && std::ranges::all_of(cells.resistivities, blocks))
      cells.roles[at] = kDeadCell;
  });
}

}  // namespace

std::string name_of_cell(const Triple& cell, std::size_t dimensions) {
  std::vector<std::string> parts;
  for (std::size_t axis = 0; axis < dimensions; ++axis)
    parts.push_back(text("xyz"[axis], " = ", cell[axis]));
  return text("index ", join(parts, ", "), " (from 0)");
}

std::uint64_t hash_of_table(const std::map<std::int64_t, double>& by_label) {
  std::uint64_t hash = 0;
  for (const auto& [label, value] : by_label) hash = hash_entry(combine(hash, label), value);
  return hash;
}

std::uint64_t hash_of_shared(const Medium& medium) {
  std::uint64_t hash = medium.coefficient.size();
  for (const CellValues& k : medium.coefficient) hash = hash_entry(hash, k.value);
  hash = hash_entry(hash, medium.shift.value);
  return combine(combine(hash, hash_of_table(medium.materials)), hash_of_table(medium.fixed));
}

void take_medium(const Medium& medium, Cells& cells) {
  const Patch& patch = cells.patch;
  const bool uses_labels = !medium.materials.empty() || !medium.fixed.empty();
  if (is_array(cells, medium.regions.size(), "--regions") != uses_labels) {
    refuse(uses_labels ? "--materials and --fix need --regions, to tell which cell has which label"
                       : "--regions needs --materials or --fix, to tell what its labels mean");
  }
  if (!medium.fixed.empty()) mark_fixed(medium, cells);
  take_coefficient(medium, cells);

  cells.has_shifts = is_array(cells, medium.shift.values.size(), "--shift");
  if (cells.has_shifts) {
    cells.shifts = take_values(cells, medium.shift, "--shift", [](double s) { return s; });
    patch.complete(cells.shifts);
  } else {
    if (!is_acceptable(medium.shift.value)) refuse_value("--shift", medium.shift.value, "");
    cells.uniform_shift = medium.shift.value;
  }

  bool blocks_somewhere = false;
  for (Array<double>& values : cells.resistivities) {
    patch.complete(values);
    blocks_somewhere = blocks_somewhere || !all_finite(values);
  }
  if (patch.team().any(blocks_somewhere)) mark_dead(cells);
  if (cells.has_roles) patch.complete(cells.roles);
}

Range range_of_coefficient(const Medium& medium, const Cells& cells) {
  Range range = medium.coefficient.empty() && medium.materials.empty() ? Range{1, 1} : Range{};
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    if (cells.role(at) != kUnknownCell) return;
    const auto include = [&](double k) { range.include({k, k}); };
    if (!medium.materials.empty()) include(medium.materials.at(medium.regions[in_box]));
    for (const CellValues& k : medium.coefficient)
      include(k.values.empty() ? k.value : k.values[in_box]);
  });
  return {cells.patch.team().min(range.least), cells.patch.team().max(range.greatest)};
}

}  // namespace asor
