#include "support/plain_system.hpp"

#include <algorithm>
#include <cmath>

#include "support/sample.hpp"

namespace test {
namespace {

double value_at(const asor::CellValues& field, int cell) {
  return field.values.empty() ? field.value : field.values[cell];
}

std::string wall_name(std::size_t side) {
  return std::string(1, "xyz"[side / 2]) + (side % 2 == 0 ? "min" : "max");
}

std::string region_name(std::int64_t label) {
  return "region " + std::to_string(label);
}

}  // namespace

PlainSystem::PlainSystem(asor::Grid grid) : A(unknowns_of(grid)), grid_(std::move(grid)) {
  volumes = by_index(grid_, [&](const Index& index) {
    double volume = 1;
    for (std::size_t axis = 0; axis < grid_.size.size(); ++axis)
      volume *= width_of(grid_, axis, index[axis]);
    return volume;
  });
  mean_volume = mean(volumes);
  for (const int cell : natural_order(A)) {
    roles.push_back(role_of(cell));
    if (roles[cell] == Role::unknown)
      A[cell][cell] = value_at(grid_.medium.shift, cell) * volumes[cell] / mean_volume;
  }
  for_each_side(grid_, [&](int cell, std::size_t side, int neighbour, int in_wall) {
    if (roles[cell] != Role::unknown || neighbour == cell) return;
    neighbour < 0 ? add_wall(cell, side, in_wall) : add_face(cell, side / 2, neighbour);
  });
  set_aside_isolated_pores();
  for (const int cell : natural_order(A)) {
    if (roles[cell] == Role::unknown) unknowns.push_back(cell);
  }
}

double PlainSystem::k(int cell, std::size_t axis) const {
  const asor::Medium& medium = grid_.medium;
  if (!medium.materials.empty()) return medium.materials.at(medium.regions[cell]);
  if (medium.coefficient.empty()) return 1;
  return value_at(medium.coefficient[medium.coefficient.size() == 1 ? 0 : axis], cell);
}

double PlainSystem::fixed_value(int cell) const {
  return grid_.medium.fixed.at(grid_.medium.regions[cell]);
}

Role PlainSystem::role_of(int cell) const {
  const asor::Medium& medium = grid_.medium;
  if (!medium.regions.empty() && medium.fixed.contains(medium.regions[cell])) return Role::fixed;
  bool live = value_at(medium.shift, cell) > 0;
  for (std::size_t axis = 0; axis < grid_.size.size(); ++axis) live = live || k(cell, axis) > 0;
  return live ? Role::unknown : Role::dead;
}

double PlainSystem::area(int cell, std::size_t axis) const {
  return volumes[cell] / width_of(grid_, axis, index_of(grid_, cell)[axis]);
}

double PlainSystem::resistance(int cell, std::size_t axis) const {
  if (roles[cell] == Role::fixed) return 0;
  if (k(cell, axis) == 0) return INFINITY;
  return width_of(grid_, axis, index_of(grid_, cell)[axis]) /
         (2 * k(cell, axis) * area(cell, axis));
}

void PlainSystem::add_face(int cell, std::size_t axis, int neighbour) {
  const double conductance = 1 / (resistance(cell, axis) + resistance(neighbour, axis));
  if (roles[neighbour] == Role::fixed) {
    add_outlet(
        {cell, region_name(grid_.medium.regions[neighbour]), conductance, fixed_value(neighbour)});
  } else if (conductance > 0) {
    A[cell][cell] += conductance / mean_volume;
    A[cell][neighbour] -= conductance / mean_volume;
  }
}

void PlainSystem::add_wall(int cell, std::size_t side, int in_wall) {
  const asor::Wall& wall = grid_.walls[side];
  const double g = wall.values.empty() ? wall.value : wall.values[in_wall];
  const double a = area(cell, side / 2);
  if (wall.condition == asor::Condition::neumann) {
    add_outlet({.cell = cell, .name = wall_name(side), .inflow = g * a});
    return;
  }
  const double film = wall.condition == asor::Condition::robin ? 1 / (wall.transfer * a) : 0;
  add_outlet({cell, wall_name(side), 1 / (resistance(cell, side / 2) + film), g});
}

void PlainSystem::add_outlet(const Outlet& outlet) {
  A[outlet.cell][outlet.cell] += outlet.conductance / mean_volume;
  outlets_.push_back(outlet);
}

std::vector<std::vector<int>> PlainSystem::connected_parts() const {
  std::vector<std::vector<int>> parts;
  std::vector<bool> seen(A.size());
  for (const int first : natural_order(A)) {
    if (seen[first] || roles[first] != Role::unknown) continue;
    seen[first] = true;
    std::vector<int>& part = parts.emplace_back(1, first);
    for (std::size_t next = 0; next < part.size(); ++next) {
      for (const auto& [cell, coupling] : A[part[next]]) {
        if (!seen[cell]) part.push_back(cell);
        seen[cell] = true;
      }
    }
  }
  return parts;
}

void PlainSystem::set_aside_isolated_pores() {
  std::vector<bool> held(A.size());
  for (const int cell : natural_order(A)) held[cell] = value_at(grid_.medium.shift, cell) > 0;
  for (const Outlet& outlet : outlets_) {
    if (outlet.conductance > 0) held[outlet.cell] = true;
  }
  floating_parts = connected_parts();
  const auto is_held = [&](const std::vector<int>& part) {
    return std::ranges::any_of(part, [&](int cell) { return held[cell]; });
  };
  if (std::erase_if(floating_parts, is_held) == 0) return;
  for (const std::vector<int>& pore : floating_parts) {
    for (const int cell : pore) {
      roles[cell] = Role::isolated;
      A[cell].clear();
    }
  }
  floating_parts.clear();
  std::erase_if(outlets_,
                [&](const Outlet& outlet) { return roles[outlet.cell] != Role::unknown; });
}

Values PlainSystem::masked(Values values, double other) const {
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    if (roles[cell] != Role::unknown) values[cell] = other;
  }
  return values;
}

Values PlainSystem::rhs(const Values& f) const {
  Values b(f.size());
  for (const int cell : unknowns) b[cell] = f[cell] * volumes[cell] / mean_volume;
  for (const Outlet& outlet : outlets_)
    b[outlet.cell] += (outlet.conductance * outlet.value + outlet.inflow) / mean_volume;
  return b;
}

Values PlainSystem::balanced(Values f) const {
  const Values b = rhs(f);
  for (const std::vector<int>& part : floating_parts) {
    double excess = 0;
    double volume = 0;
    for (const int cell : part) {
      excess += b[cell] * mean_volume;
      volume += volumes[cell];
    }
    for (const int cell : part) f[cell] -= excess / volume;
  }
  return f;
}

double PlainSystem::relative_residual(const Values& f, const Values& u) const {
  return distance(multiply(A, u), rhs(f));
}

std::vector<asor::Flux> PlainSystem::fluxes(const Values& u) const {
  std::vector<asor::Flux> all;
  for (std::size_t side = 0; side < 2 * grid_.size.size(); ++side) {
    if (grid_.walls[side].condition != asor::Condition::periodic) all.push_back({wall_name(side)});
  }
  for (const auto& [label, value] : grid_.medium.fixed) all.push_back({region_name(label)});
  for (const Outlet& outlet : outlets_) {
    std::ranges::find(all, outlet.name, &asor::Flux::name)->value +=
        outlet.conductance * (u[outlet.cell] - outlet.value) - outlet.inflow;
  }
  return all;
}

double PlainSystem::production(const Values& f, const Values& u) const {
  double sum = 0;
  for (const int cell : unknowns)
    sum += (f[cell] - value_at(grid_.medium.shift, cell) * u[cell]) * volumes[cell];
  return sum;
}

}  // namespace test
