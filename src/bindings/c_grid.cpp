// The C API's calls for grids: walls, faces and media, and what is read off them.
#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <functional>
#include <limits>
#include <utility>

#include "base/option_tables.hpp"
#include "bindings/handle.hpp"

using asor::refuse;
using namespace asor::bindings;

namespace {

bool is_side(int side) {
  return side >= ASOR_XMIN && side <= ASOR_ZMAX;
}

int set_wall(asor_solver* solver, int side, int condition, std::optional<double> transfer,
             double value, const double* values, std::int64_t count) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Wall wall{static_cast<asor::Condition>(condition), value};
    if (values != nullptr && count > 0) wall.values.assign(values, values + count);
    if (condition == ASOR_ROBIN && is_side(side))
      wall.transfer = transfer.value_or(handle.grid.walls.at(side).transfer);
    if (handle.solver) {
      handle.solver->update(static_cast<asor::Side>(side), wall);
    } else if (!is_side(side) || std::ranges::count(asor::kConditions, wall.condition,
                                                    &asor::ConditionSpec::condition) == 0) {
      refuse(
          "a boundary condition needs a side from ASOR_XMIN to ASOR_ZMAX, and a kind such as "
          "ASOR_DIRICHLET");
    } else if (condition == ASOR_ROBIN && !transfer && wall.transfer == 0) {
      refuse("a Robin condition needs its h: give it with asor_set_robin_wall");
    } else {
      handle.grid.walls.at(side) = std::move(wall);
    }
    return ASOR_SUCCESS;
  });
}

template <class Item>
std::span<const Item> array_at(const Item* items, std::int64_t count, const char* name) {
  if (count < 0 || (count > 0 && items == nullptr))
    refuse("the count of ", name, " is negative, or their array is NULL");
  return {items, static_cast<std::size_t>(count)};
}

asor::CellValues from_c(const asor_cell_values& cells, const char* name) {
  return {cells.value, array_at(cells.values, cells.count, name)};
}

std::map<std::int64_t, double> by_label(const asor_label_value* items, std::int64_t count,
                                        const char* name) {
  std::map<std::int64_t, double> values;
  for (const auto& [label, value] : array_at(items, count, name)) {
    if (!values.emplace(label, value).second) refuse(name, " have the label ", label, " twice");
  }
  return values;
}

asor::Medium from_c(const asor_medium& given) {
  if (given.coefficient_count < 0 || given.coefficient_count > std::ssize(given.coefficient))
    refuse("a medium has 0 to 3 coefficients, not ", given.coefficient_count);
  if (given.regions32 != nullptr && given.regions64 != nullptr)
    refuse("a medium's regions have 32 bits or 64, not both");
  asor::Medium medium;
  for (const asor_cell_values& k : std::span(given.coefficient, given.coefficient_count))
    medium.coefficient.push_back(from_c(k, "a coefficient's values"));
  medium.shift = from_c(given.shift, "the shift's values");
  medium.regions =
      given.regions64 != nullptr
          ? asor::Labels(array_at(given.regions64, given.region_count, "the regions' labels"))
          : asor::Labels(array_at(given.regions32, given.region_count, "the regions' labels"));
  medium.materials = by_label(given.materials, given.material_count, "the materials");
  medium.fixed = by_label(given.fixed, given.fixed_count, "the fixed values");
  return medium;
}

int derive(asor_solver* solver, decltype(&asor::Solver::gradient) field, const double* u,
           double* vectors) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    std::invoke(field, problem, vector_at(u, problem),
                vector_at(vectors, problem, handle.grid.size.size()));
    return ASOR_SUCCESS;
  });
}

template <class Number>
Number from_layout(const asor_solver* solver, Number asor::Layout::*field) {
  return solver != nullptr && solver->solver ? solver->solver->layout().*field : -1;
}

double flux_named(const asor_solver* solver, std::string_view name) {
  if (solver != nullptr && solver->result) {
    for (const asor::Flux& flux : solver->result->fluxes) {
      if (flux.name == name) return flux.value;
    }
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

int asor_set_grid(asor_solver* solver, int dimensions, const int64_t* size, const double* extent,
                  const double* origin, int centring, const int64_t* first, const int64_t* count) {
  return translated(solver, [&](asor_solver& handle) {
    if (handle.solver)
      refuse("the handle has a problem already: another grid needs another handle");
    require_on_all(handle.comm,
                   (dimensions == 2 || dimensions == 3) && size != nullptr && first != nullptr &&
                       count != nullptr && (centring == ASOR_NODE || centring == ASOR_CELL),
                   "a grid needs 2 or 3 dimensions, ASOR_NODE or ASOR_CELL, a size and a box");
    asor::Grid& grid = handle.grid;
    grid.size.assign(size, size + dimensions);
    grid.centring = static_cast<asor::Centring>(centring);
    grid.extent = extent != nullptr
                      ? asor::BoxSides(extent[0], extent[1], dimensions == 3 ? extent[2] : 1)
                      : asor::BoxSides();
    asor::Box box;
    for (int axis = 0; axis < dimensions; ++axis) {
      grid.origin.at(axis) = origin != nullptr ? origin[axis] : 0;
      box.first.at(axis) = first[axis] - handle.index_base;
      box.count.at(axis) = count[axis];
    }
    handle.solver.emplace(handle.comm, grid, box, handle.setup);
    return ASOR_SUCCESS;
  });
}

int asor_set_wall(asor_solver* solver, int side, int condition, double value, const double* values,
                  int64_t count) {
  return set_wall(solver, side, condition, std::nullopt, value, values, count);
}

int asor_set_robin_wall(asor_solver* solver, int side, double transfer, double value,
                        const double* values, int64_t count) {
  return set_wall(solver, side, ASOR_ROBIN, transfer, value, values, count);
}

int asor_set_faces(asor_solver* solver, int axis, const double* positions, int64_t count) {
  return translated(solver, [&](asor_solver& handle) {
    if (handle.solver) refuse("the faces must be set before the grid");
    if (axis < ASOR_X || axis > ASOR_Z) refuse("faces need the axis ASOR_X, ASOR_Y or ASOR_Z");
    const std::span<const double> faces = array_at(positions, count, "the faces");
    handle.grid.faces.at(axis).assign(faces.begin(), faces.end());
    return ASOR_SUCCESS;
  });
}

int asor_set_medium(asor_solver* solver, const asor_medium* medium) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    problem.update_medium(asor::Team(handle.comm).guard([&] {
      if (medium == nullptr) refuse("the medium is NULL");
      return from_c(*medium);
    }));
    return ASOR_SUCCESS;
  });
}

int asor_gradient(asor_solver* solver, const double* u, double* vectors) {
  return derive(solver, &asor::Solver::gradient, u, vectors);
}

int asor_flux(asor_solver* solver, const double* u, double* vectors) {
  return derive(solver, &asor::Solver::flux, u, vectors);
}

int asor_face_flux(asor_solver* solver, const double* u, int axis, int64_t count, double* fluxes) {
  return translated(solver, [&](asor_solver& handle) {
    asor::Solver& problem = built(handle);
    const std::size_t room = fluxes != nullptr && count > 0 ? count : 0;
    problem.face_flux(vector_at(u, problem), axis, {fluxes, room});
    return ASOR_SUCCESS;
  });
}

double asor_wall_flux(const asor_solver* solver, int side) {
  return flux_named(solver, is_side(side) ? asor::kSideNames.at(side) : "");
}

double asor_region_flux(const asor_solver* solver, int64_t label) {
  std::array<char, 32> name{};  // Not a string, which could throw into C.
  std::snprintf(name.data(), name.size(), "region %" PRId64, label);
  return flux_named(solver, name.data());
}

double asor_effective_coefficient(const asor_solver* solver) {
  return solver != nullptr && solver->result ? solver->result->effective_coefficient.value_or(-1)
                                             : -1;
}

int64_t asor_unknowns(const asor_solver* solver) {
  return from_layout(solver, &asor::Layout::unknowns);
}

int64_t asor_fixed_cells(const asor_solver* solver) {
  return from_layout(solver, &asor::Layout::fixed_cells);
}

int64_t asor_dead_cells(const asor_solver* solver) {
  return from_layout(solver, &asor::Layout::dead_cells);
}

int64_t asor_isolated_cells(const asor_solver* solver) {
  return from_layout(solver, &asor::Layout::isolated_cells);
}

double asor_least_coefficient(const asor_solver* solver) {
  return from_layout(solver, &asor::Layout::least_coefficient);
}

double asor_greatest_coefficient(const asor_solver* solver) {
  return from_layout(solver, &asor::Layout::greatest_coefficient);
}
