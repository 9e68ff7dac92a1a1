#include "grid/medium/boundary.hpp"

namespace asor {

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

Range Boundary::range_at(std::size_t side) const {
  if (volume(layers_[side]) == 0) return {};
  const Wall& wall = walls_[side];
  if (wall.values.empty()) return {wall.value, wall.value};
  return {std::ranges::min(wall.values), std::ranges::max(wall.values)};
}

bool Boundary::drives_a_flow() const {
  Range held;
  for (const auto& [label, value] : fixed_) held.include({value, value});
  for (std::size_t side = 0; side < 2 * cells_.geometry.dimensions; ++side) {
    if (cells_.geometry.wall_holds(side)) held.include(range_at(side));
  }
  const Team& team = cells_.patch.team();
  const double greatest = team.max(held.greatest);
  return greatest > -team.max(-held.least);
}

double Boundary::outflow(const Triple& cell, std::size_t side, double u) const {
  const Wall& wall = walls_[side];
  const double g = value_at(cell, side);
  switch (wall.condition) {
    case Condition::dirichlet:
    case Condition::robin: return cells_.conductance(cell, side) * (u - g);
    case Condition::neumann:
      return -g * cells_.geometry.area(cell, side / 2) / cells_.geometry.axes[side / 2].spacing;
    case Condition::periodic: break;
  }
  return 0;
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
  cells_.for_each_line_of_roles([&](std::size_t in_box, const Triple& first, auto roles) {
    double* __restrict const line = &u[in_box];
    for (std::size_t k = 0; k < roles.size(); ++k)
      line[k] = where(roles[k] == kUnknownCell, line[k], NAN);
    for (std::int64_t k = 0; cells_.has_fixed && k < std::ssize(roles); ++k) {
      if (roles[k] == kFirstFixed)
        line[k] = fixed_[cells_.role(cells_.patch.index(first) + k) - kFirstFixed].second;
    }
  });
}

}  // namespace asor
