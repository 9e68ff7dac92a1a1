#include "grid/medium/statistics.hpp"

#include <bit>

#include "base/hash.hpp"
#include "base/numbers.hpp"
#include "base/text.hpp"
#include "grid/medium/cells.hpp"

namespace asor {
namespace {

Range over_ranks(const Team& team, const Range& mine) {
  return {team.min(mine.least), team.max(mine.greatest)};
}

/// If the grid `floats`, a part of one cell has no equation.
void refuse_if_beyond_range(const Cells& cells, const LineTerms& line, bool floats) {
  const std::int64_t first = cells.patch.index(line.first);
  for (std::int64_t k = 0; k < std::ssize(line); ++k) {
    const double value = line.diagonal(k);
    const bool may_be_empty = value == 0 && (floats || cells.role(first + k) != kUnknownCell);
    if ((value > 1e-305 && value < 1e305) || may_be_empty) continue;
    refuse("the equation at ",
           name_of_cell(moved({line.first}, {1, 0, 0}, k).first, cells.geometry.dimensions),
           " is beyond the range of doubles: choose other units for k, s or the lengths");
  }
}

struct Equations {
  Equations(const Cells& cells, bool floats) {
    cells.for_each_line([&](const LineTerms& line) {
      const auto unknowns =
          cells.has_roles
              ? std::count(&cells.roles[cells.patch.index(line.first)],
                           &cells.roles[cells.patch.index(line.first)] + line.size(), kUnknownCell)
              : std::ssize(line);
      if (add(line, cells.geometry.dimensions) != unknowns)
        refuse_if_beyond_range(cells, line, floats);
    });
    const Team& team = cells.patch.team();
    team.sum(faces);
    team.sum(logarithms);
    diagonal = over_ranks(team, diagonal);
  }

  /// Returns how many cells have an equation, or -1 if one is beyond the range of doubles.
  ASOR_ALSO_FOR_AVX2 std::int64_t add(const LineTerms& line, std::size_t dimensions) {
    for (std::size_t axis = 0; axis < dimensions; ++axis) {
      std::int64_t count = 0;
      std::int64_t logarithm = 0;
      for (const double coupling : line.coupling[2 * axis]) {
        count += rough_logarithm(coupling) > 0 ? 1 : 0;
        logarithm += rough_logarithm(coupling);
      }
      faces[axis] += count;
      logarithms[axis] += logarithm;
    }
    // By their bits, which order positive numbers too, so that the loop is vectorised.
    std::int64_t least = INT64_MAX;
    std::int64_t greatest = 0;
    std::int64_t equations = 0;
    std::int64_t held = 0;
    for (std::size_t k = 0, end = line.size(); k < end; ++k) {
      const std::int64_t bits = std::bit_cast<std::int64_t>(line.diagonal(k)) & INT64_MAX;
      least = std::min(least, (bits - 1) & INT64_MAX);
      greatest = std::max(greatest, bits);
      equations += bits != 0 ? 1 : 0;
    }
    for (std::size_t k = 0, end = line.size(); k < end; ++k)
      held += std::bit_cast<std::int64_t>(line.hold[k] + line.walls[k]) != 0 ? 1 : 0;
    for (std::size_t k = 0; held > 0; ++k) {
      if (std::bit_cast<std::int64_t>(line.hold[k] + line.walls[k]) == 0) continue;
      hold.add(line.hold[k] + line.walls[k]);
      --held;
    }
    if (greatest == 0) return 0;
    const Range here{std::bit_cast<double>(least + 1), std::bit_cast<double>(greatest)};
    diagonal.include(here);
    return here.least > 1e-305 && here.greatest < 1e305 ? equations : -1;
  }

  [[nodiscard]] double mean_coupling(std::size_t axis) const {
    if (faces[axis] == 0) return 0;
    return std::bit_cast<double>(static_cast<std::uint64_t>(logarithms[axis] / faces[axis])
                                 << kDroppedBits);
  }

  Triple faces{};  // Between unknowns.
  Triple logarithms{};
  Range diagonal;
  RoughSum hold;
};

struct Materials {
  explicit Materials(const Cells& cells) {
    const Box grid{{}, cells.geometry.size()};
    const std::size_t fields = cells.resistivities.size();
    for_each_run(cells.patch.own(), 1, [&](const Triple& first, std::int64_t count) {
      const std::int64_t at = cells.patch.index(first);
      const std::uint64_t place = index_in(grid, first);
      for (std::size_t axis = 0; axis < fields; ++axis)
        hash += hash_entries(scramble(axis + 1) + place,
                             {cells.along(axis).line(at, count, own), std::size_t(count)});
      if (cells.has_shifts) hash += hash_entries(place, {&cells.shifts[at], std::size_t(count)});
      for (std::uint8_t role = 0; cells.has_roles && role <= kFirstFixed; ++role)
        by_role[role] += std::count(&cells.roles[at], &cells.roles[at] + count, role);
      for (std::int64_t k = 0; cells.has_fixed && k < count; ++k) {
        if (cells.roles[at + k] == kFirstFixed) hash += combine(~(place + k), cells.role(at + k));
      }
      for (std::int64_t k = 0; cells.has_shifts && k < count; ++k) shift.add(cells.shifts[at + k]);
      for (std::size_t axis = 0; axis < cells.geometry.dimensions; ++axis)
        measure(cells, first, count, axis);
    });
    const Team& team = cells.patch.team();
    hash = team.sum_of_hashes(hash);
    team.sum(by_role);
    jumps = team.sum(jumps);
    for (Range& ratio : anisotropy) ratio = over_ranks(team, ratio);
  }

  ASOR_ALSO_FOR_AVX2 void measure(const Cells& cells, const Triple& first, std::int64_t count,
                                  std::size_t axis) {
    constexpr double kJump = 10;
    const std::int64_t at = cells.patch.index(first);
    const CellField& field = cells.along(axis);
    const bool is_isotropic = cells.resistivities.size() == 1;
    const double* r =
        is_isotropic && !field.table.empty() ? own.data() : field.line(at, count, own);
    if (!is_isotropic) {
      const double* next =
          cells.along((axis + 1) % cells.geometry.dimensions).line(at, count, other);
      for (std::int64_t k = 0; k < count; ++k) {
        if (cells.role(at + k) == kUnknownCell && r[k] + next[k] < HUGE_VAL)
          anisotropy[axis].include({r[k] / next[k], r[k] / next[k]});
      }
    }
    const bool at_wall = cells.geometry.meets_wall(first, 2 * axis);
    if (at_wall && (axis > 0 || count == 1)) return;
    const std::int64_t skipped = at_wall ? 1 : 0;
    const double* before =
        field.line(at + skipped + cells.patch.step(2 * axis), count - skipped, other);
    std::int64_t found = 0;
    for (std::int64_t k = 0; k < count - skipped; ++k) {
      const double least = std::min(r[k + skipped], before[k]);  // 0 beside a fixed cell: no jump.
      found += static_cast<int>(std::max(r[k + skipped], before[k]) > kJump * least) &
               static_cast<int>(least > 0);
    }
    jumps += found;
  }

  std::vector<double> own;  // Resistivities, if they come as codes.
  std::vector<double> other;
  std::uint64_t hash = 0;
  std::array<std::int64_t, kFirstFixed + 1> by_role{};
  std::int64_t jumps = 0;
  std::array<Range, kAxes> anisotropy;  // Of each axis against the next.
  RoughSum shift;
};

double spread_of_shapes(const Geometry& geometry, const Materials& materials) {
  const auto stretch = [&](std::size_t axis) {
    const std::vector<double>& widths = geometry.axes[axis].widths;
    return widths.empty() ? 1 : std::ranges::max(widths) / std::ranges::min(widths);
  };
  double spread = 1;
  for (std::size_t axis = 0; axis < geometry.dimensions; ++axis) {
    const std::size_t next = (axis + 1) % geometry.dimensions;
    if (geometry.axes[axis].cells == 1 || geometry.axes[next].cells == 1) continue;
    const Range& ratio = materials.anisotropy[axis];
    spread = std::max(spread, std::pow(stretch(axis) * stretch(next), 2) *
                                  (ratio.greatest > 0 ? ratio.greatest / ratio.least : 1));
  }
  return spread;
}

}  // namespace

MediumStatistics medium_statistics(const Medium& medium, const Cells& cells, const Parts& parts,
                                   const Stencil& uniform) {
  const Team& team = cells.patch.team();
  Equations equations(cells, !parts.floating.empty());
  Materials materials(cells);

  Layout layout;
  layout.dead_cells = materials.by_role[kDeadCell];
  layout.isolated_cells = materials.by_role[kIsolatedCell];
  layout.fixed_cells = materials.by_role[kFirstFixed];
  layout.nonzeros = layout.unknowns =
      cells.has_roles ? materials.by_role[kUnknownCell] : uniform.unknowns();
  layout.spanning_share = parts.spanning;
  layout.greatest_diagonal = equations.diagonal.greatest;
  layout.least_diagonal = std::min(equations.diagonal.least, layout.greatest_diagonal);
  const Range k = range_of_coefficient(medium, cells);
  layout.least_coefficient = k.least;
  layout.greatest_coefficient = k.greatest;
  layout.fingerprint = hash_entry(cells.geometry.fingerprint(), cells.uniform_shift) +
                       materials.hash + hash_of_table(medium.fixed);

  const auto unknowns = static_cast<double>(layout.unknowns);
  const double hold = equations.hold.total(team) / unknowns;
  double mean_diagonal = hold;
  Stencil likeness = uniform;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    layout.nonzeros += 2 * equations.faces[axis];
    mean_diagonal += 2 * equations.mean_coupling(axis) * equations.faces[axis] / unknowns;
    likeness.coupling[axis] = uniform.size[axis] > 1
                                  ? equations.mean_coupling(axis)
                                  : uniform.coupling[axis] * layout.greatest_coefficient;
  }
  // The constant vector bounds the lowest mode by `hold`. A fixed region acts roughly as a wall.
  const Stencil::Waves waves = likeness.waves();
  const double shift = cells.uniform_shift + materials.shift.total(team) / unknowns;
  const double held = waves.lowest + shift + (layout.fixed_cells > 0 ? waves.longest / 4 : 0);
  const double lowest = parts.floating.empty() ? std::min(hold, held) : waves.longest;
  likeness.slowest_mode = lowest < mean_diagonal ? std::max(lowest / mean_diagonal, 1e-20) : 1;
  likeness.singular = !parts.floating.empty();
  return {layout, likeness,
          static_cast<double>(materials.jumps) / unknowns / cells.geometry.dimensions,
          spread_of_shapes(cells.geometry, materials)};
}

}  // namespace asor
