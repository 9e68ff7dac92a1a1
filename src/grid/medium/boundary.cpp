#include "grid/medium/boundary.hpp"

#include "base/text.hpp"
#include "method/sums.hpp"
#include "options/walls.hpp"

namespace asor {
namespace {

bool is_closed(const Wall& wall) {
  return wall.condition == Condition::periodic ||
         (wall.condition == Condition::neumann && wall.value == 0 && wall.values.empty());
}

}  // namespace

Boundary::Boundary(const Cells& cells, const std::array<Wall, kSides>& walls,
                   const std::map<std::int64_t, double>& fixed)
    : cells_(cells), walls_(walls), fixed_(fixed.begin(), fixed.end()) {
  const std::size_t sides = 2 * cells.geometry.dimensions;
  for (std::size_t side = 0; side < sides; ++side)
    layers_[side] = overlap(cells.patch.own(), layer_at(side, cells.geometry.size()));
  if (fixed.empty()) return;
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    for (std::size_t side = 0; cells.role(at) == kUnknownCell && side < sides; ++side) {
      if (cells.geometry.meets_wall(cell, side)) continue;
      const Role other = cells.role(at + cells.patch.step(side));
      if (other < kFirstFixed) continue;
      contacts_.push_back(
          {in_box, cells.conductance(cell, side), static_cast<std::size_t>(other - kFirstFixed)});
    }
  });
}

double Boundary::outflow(const Triple& cell, std::size_t side, double u) const {
  const Wall& wall = walls_[side];
  const double g = wall.values.empty() ? wall.value : wall.values[index_in(layers_[side], cell)];
  switch (wall.condition) {
    case Condition::dirichlet:
    case Condition::robin: return cells_.conductance(cell, side) * (u - g);
    case Condition::neumann:
      return -g * cells_.geometry.area(cell, side / 2) / cells_.geometry.axes[side / 2].spacing;
    case Condition::periodic: break;
  }
  return 0;
}

template <class Visit>
void Boundary::for_each_at_wall(std::size_t side, Visit visit) const {
  if (is_closed(walls_[side])) return;
  for_each_cell(layers_[side], [&](const Triple& cell) {
    if (cells_.role(cells_.patch.index(cell)) == kUnknownCell)
      visit(cell, index_in(cells_.patch.own(), cell));
  });
}

void Boundary::add_to(std::span<double> b) const {
  for (std::size_t side = 0; side < kSides; ++side) {
    for_each_at_wall(side, [&](const Triple& cell, std::int64_t in_box) {
      b[in_box] -= outflow(cell, side, 0);
    });
  }
  for (const auto& [in_box, conductance, region] : contacts_)
    b[in_box] += conductance * fixed_[region].second;
}

void Boundary::fill_in(std::span<double> u) const {
  if (!cells_.has_roles) return;
  cells_.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    const Role role = cells_.role(at);
    if (role != kUnknownCell)
      u[in_box] = role >= kFirstFixed ? fixed_[role - kFirstFixed].second : NAN;
  });
}

std::optional<std::size_t> Boundary::driven_axis(std::span<const double> f) const {
  std::vector<std::size_t> holding;
  bool is_disturbed = cells_.uniform_shift > 0 || !fixed_.empty();
  for (std::size_t side = 0; side < 2 * cells_.geometry.dimensions; ++side) {
    const Wall& wall = walls_[side];
    if (cells_.geometry.wall_holds(side)) holding.push_back(side);
    const auto differs = [&](double value) { return value != 0; };
    is_disturbed =
        is_disturbed || wall.condition == Condition::robin ||
        (wall.condition == Condition::dirichlet && !wall.values.empty()) ||
        (wall.condition == Condition::neumann && volume(layers_[side]) > 0 &&
         (wall.values.empty() ? wall.value != 0 : std::ranges::any_of(wall.values, differs)));
  }
  if (holding.size() != 2 || holding[0] / 2 != holding[1] / 2) return std::nullopt;
  is_disturbed = is_disturbed || walls_[holding[0]].value == walls_[holding[1]].value;
  if (!is_disturbed) {
    cells_.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
      if (cells_.role(at) == kUnknownCell && (f[in_box] != 0 || cells_.shift(at) > 0))
        is_disturbed = true;
    });
  }
  if (cells_.patch.team().any(is_disturbed)) return std::nullopt;
  return holding[0] / 2;
}

void Boundary::read_off(const Parts& parts, std::span<const double> f, std::span<const double> u,
                        Result& result) const {
  const Geometry& geometry = cells_.geometry;
  std::vector<ExactSum> sums(kSides + fixed_.size());
  const std::optional<std::size_t> axis = driven_axis(f);
  // Without a path from wall to wall the fluxes are 0, and all else is the iteration's error.
  for (std::size_t side = 0; (!axis || parts.spanned[*axis]) && side < kSides; ++side) {
    for_each_at_wall(side, [&](const Triple& cell, std::int64_t in_box) {
      sums[side].add(outflow(cell, side, u[in_box]));
    });
  }
  for (const auto& [in_box, conductance, region] : contacts_)
    sums[kSides + region].add(conductance * (u[in_box] - fixed_[region].second));
  cells_.patch.team().sum(ExactSum::words(sums));

  const auto add = [&](std::string name, const ExactSum& sum) {
    result.fluxes.push_back({std::move(name), sum.value() * geometry.mean_volume()});
  };
  for (std::size_t side = 0; side < 2 * geometry.dimensions; ++side) {
    if (walls_[side].condition != Condition::periodic)
      add(std::string(kSideNames[side]), sums[side]);
  }
  for (std::size_t region = 0; region < fixed_.size(); ++region)
    add(text("region ", fixed_[region].first), sums[kSides + region]);
  if (!axis) return;

  const std::size_t low = 2 * *axis;
  const double through = (sums[low + 1].value() - sums[low].value()) / 2;
  const double length =
      geometry.axes[*axis].spacing * static_cast<double>(geometry.axes[*axis].cells);
  const double drop = walls_[low].value - walls_[low + 1].value;
  result.effective_coefficient =
      through == 0
          ? 0
          : through / drop * length * length / static_cast<double>(volume({{}, geometry.size()}));
}

void Boundary::differentiate(Derivative kind, std::span<const double> u,
                             std::span<double> vectors) const {
  const Geometry& geometry = cells_.geometry;
  const Patch& patch = cells_.patch;
  Array<double> around(patch.length());
  patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    const Role role = cells_.role(at);
    around[at] = role >= kFirstFixed ? fixed_[role - kFirstFixed].second : u[in_box];
  });
  patch.complete(around);
  const auto leaving = [&](const Triple& cell, std::int64_t at, std::size_t side) {
    if (geometry.meets_wall(cell, side)) return outflow(cell, side, around[at]);
    const double conductance = cells_.conductance(cell, side);
    return conductance > 0 ? conductance * (around[at] - around[at + patch.step(side)]) : 0;
  };
  patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    for (std::size_t axis = 0; axis < geometry.dimensions; ++axis) {
      double& value = vectors[in_box * geometry.dimensions + axis];
      value = cells_.role(at) >= kFirstFixed ? 0 : NAN;
      if (cells_.role(at) != kUnknownCell) continue;
      value = (leaving(cell, at, 2 * axis + 1) - leaving(cell, at, 2 * axis)) / 2 *
              geometry.axes[axis].spacing / geometry.area(cell, axis);
      if (kind == Derivative::gradient) value *= -cells_.resistivity(axis, at);
    }
  });
}

}  // namespace asor
