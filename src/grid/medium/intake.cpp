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
  Array<double> values(cells.patch.length());
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    const double value = given.values[in_box];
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
  cells.has_roles = cells.has_fixed = true;
  cells.roles.assign(cells.patch.length(), kUnknownCell);
  cells.fixed_roles.assign(cells.patch.length(), kUnknownCell);
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    const auto found = roles.find(medium.regions[in_box]);
    if (found == roles.end()) return;
    cells.roles[at] = kFirstFixed;
    ++counts[(cells.fixed_roles[at] = found->second) - kFirstFixed];
  });
  cells.patch.team().sum(counts);
  cells.patch.complete(cells.fixed_roles);
  for (const auto& [label, role] : roles) {
    if (counts[role - kFirstFixed] == 0)
      refuse("--fix names the label ", label, ", which no cell of --regions has");
  }
}

/// Finds a label's place among some that ascend.
class LabelFinder {
 public:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  explicit LabelFinder(const std::map<std::int64_t, double>& by_label) {
    small_.fill(kNone);
    for (const auto& [label, value] : by_label) {
      if (label >= 0 && label < std::ssize(small_)) small_[label] = labels_.size();
      labels_.push_back(label);
    }
  }

  std::uint32_t operator()(std::int64_t label) const {
    if (label >= 0 && label < std::ssize(small_)) return small_[label];
    const auto found = std::ranges::lower_bound(labels_, label);
    return found != labels_.end() && *found == label ? found - labels_.begin() : kNone;
  }

 private:
  std::array<std::uint32_t, 256> small_{};
  std::vector<std::int64_t> labels_;
};

CellField resistivity_by_label(const Medium& medium, const Cells& cells) {
  std::map<std::int64_t, double> by_label;
  for (const auto& [label, k] : medium.materials) {
    if (!is_acceptable(k)) refuse_value("k in --materials", k, text(" for the label ", label));
    by_label[label] = reciprocal(k);
  }
  for (const auto& [label, value] : medium.fixed) by_label[label] = 0;
  std::vector<double> table;
  table.reserve(by_label.size());
  for (const auto& [label, resistivity] : by_label) table.push_back(resistivity);
  const LabelFinder place_of(by_label);
  const auto fill = [&](auto& array, auto value_of) {
    array.resize(cells.patch.length());
    medium.regions.visit([&](const auto* labels) {
      for_each_run(cells.patch.own(), 1, [&](const Triple& first, std::int64_t count) {
        auto* const to = &array[cells.patch.index(first)];
        const auto* const line = labels + index_in(cells.patch.own(), first);
        for (std::int64_t k = 0; k < count; ++k) {
          const std::uint32_t place = place_of(line[k]);
          if (place == LabelFinder::kNone) {
            refuse("--materials has no k for the label ", +line[k], ", which --regions has at ",
                   name_of_cell({first[0] + k, first[1], first[2]}, cells.geometry.dimensions));
          }
          to[k] = value_of(place);
        }
      });
    });
  };
  CellField field;
  if (table.size() > UINT8_MAX + 1) {
    fill(field.values, [&](std::uint32_t place) { return table[place]; });
  } else {
    fill(field.codes, [](std::uint32_t place) { return static_cast<std::uint8_t>(place); });
    field.table = std::move(table);
  }
  return field;
}

CellField resistivity_of(const Cells& cells, const CellValues& k, const std::string& name) {
  if (is_array(cells, k.values.size(), name)) return {take_values(cells, k, name, reciprocal)};
  if (!is_acceptable(k.value)) refuse_value(name, k.value, "");
  CellField field{{}, Array<std::uint8_t>(cells.patch.length(), 0), {reciprocal(k.value), 0}};
  for (std::size_t at = 0; at < cells.roles.size(); ++at)
    field.codes[at] = cells.roles[at] == kFirstFixed ? 1 : 0;
  return field;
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
  if (count == 0) cells.resistivities.push_back(resistivity_of(cells, {1}, "k"));
  for (std::size_t axis = 0; axis < count; ++axis) {
    const std::string name =
        count > 1 ? text("--coefficient along ", "xyz"[axis]) : "--coefficient";
    cells.resistivities.push_back(resistivity_of(cells, medium.coefficient[axis], name));
  }
}

/// Returns whether k is 0 along some axis in one of the rank's cells.
bool mark_dead(Cells& cells) {
  std::vector<double> buffer;
  std::vector<std::uint8_t> blocked(cells.patch.own().count[0]);  // The fields that are infinite.
  bool blocks = false;
  for_each_run(cells.patch.own(), 1, [&](const Triple& first, std::int64_t count) {
    const std::int64_t at = cells.patch.index(first);
    std::uint8_t* __restrict const axes = blocked.data();
    std::fill_n(axes, count, 0);
    for (const CellField& field : cells.resistivities) {
      const double* const r = field.line(at, count, buffer);
      for (std::int64_t k = 0; k < count; ++k) axes[k] += r[k] == HUGE_VAL ? 1 : 0;
    }
    if (std::ranges::max(blocked) == 0) return;
    blocks = true;
    cells.roles.resize(cells.patch.length(), kUnknownCell);
    std::uint8_t* const roles = &cells.roles[at];
    const auto all = static_cast<std::uint8_t>(cells.resistivities.size());
    for (std::int64_t k = 0; cells.has_shifts && k < count; ++k)
      axes[k] *= cells.shifts[at + k] == 0 ? 1 : 0;
    for (std::int64_t k = 0; cells.uniform_shift == 0 && k < count; ++k)
      roles[k] = axes[k] == all ? std::uint8_t{kDeadCell} : roles[k];
  });
  return blocks;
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

  for (CellField& field : cells.resistivities) field.fetch(patch, patch, field);
  if (patch.team().any(mark_dead(cells))) cells.has_roles = true;
  if (!cells.has_roles) return;
  cells.roles.resize(patch.length(), kUnknownCell);
  patch.complete(cells.roles);
}

Range range_of_coefficient(const Medium& medium, const Cells& cells) {
  Range range = medium.coefficient.empty() && medium.materials.empty() ? Range{1, 1} : Range{};
  const LabelFinder place_of(medium.materials);
  std::vector<std::uint8_t> is_used(medium.materials.size() + 1);  // The last takes all others.
  for_each_run(cells.patch.own(), 1, [&](const Triple& first, std::int64_t count) {
    const std::int64_t in_box = index_in(cells.patch.own(), first);
    const std::uint8_t* const roles =
        cells.has_roles ? &cells.roles[cells.patch.index(first)] : nullptr;
    const auto is_unknown = [&](std::int64_t k) {
      return roles == nullptr || roles[k] == kUnknownCell;
    };
    medium.regions.visit([&](const auto* labels) {
      for (std::int64_t k = 0; !medium.materials.empty() && k < count; ++k) {
        const std::uint32_t place = place_of(labels[in_box + k]) | (is_unknown(k) ? 0 : UINT32_MAX);
        is_used[std::min<std::size_t>(place, medium.materials.size())] = 1;
      }
    });
    for (const CellValues& given : medium.coefficient) {
      for (std::int64_t k = 0; k < count; ++k) {
        const double value = given.values.empty() ? given.value : given.values[in_box + k];
        if (is_unknown(k)) range.include({value, value});
      }
    }
  });
  for (std::size_t place = 0; const auto& [label, k] : medium.materials) {
    if (is_used[place++] != 0) range.include({k, k});
  }
  return {cells.patch.team().min(range.least), cells.patch.team().max(range.greatest)};
}

}  // namespace asor
