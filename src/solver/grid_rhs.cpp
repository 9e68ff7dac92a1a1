// The members of GridSystem that make b from the source f and the boundary's values.
#include "base/text.hpp"
#include "grid/medium/cells.hpp"
#include "grid/medium/statistics.hpp"
#include "solver/grid_system.hpp"

namespace asor {

Rhs GridSystem::load(std::span<const double> f, const Options& options, const Form& form,
                     Vector& b) {
  const bool floats = medium_ ? floating_.has_value() : stencil_.singular;
  if (options.remove_imbalance && !floats)
    refuse("--remove-imbalance applies only if no boundary condition, fixed cell or shift holds u");
  double lost = 0;
  if (medium_) {
    scratch_.resize(f.size());
    lost = weigh_source(f);
    boundary_.add_to(scratch_);
    team_.check();
    form.scatter(scratch_, b);
    // The mask needs its room, but seldom its memory.
    if (!floats) scratch_ = zeros<double>(cells_.has_roles ? f.size() : 0);
  } else {
    form.route.forward(f.data(), b.data());
    add_walls(form, b);
  }
  Rhs rhs = scale(form, b);
  if (lost > 0) {
    rhs.notes.push_back(warning("load-left-out",
                                "left out of the source and the inflow: ", rounded(100 * lost),
                                "%, which lies on fixed, dead or isolated cells"));
  }
  if (floats && rhs.norms.b_norm > 0) balance_rhs(options, form, b, rhs);
  return rhs;
}

// In the operator's own layout, so that a uniform grid needs no copy of f.
void GridSystem::add_walls(const Form& form, Vector& b) {
  for (std::size_t side = 0; side < 2 * stencil_.dimensions; ++side) {
    const Wall& wall = outline_.walls[side];
    const Box layer = layer_at(side, stencil_.size);
    const std::int64_t cells = volume(overlap(box(), layer));
    if (walls_are_zero_[side]) continue;
    std::vector<double>& values = wall_values_;
    values = wall.values;
    if (values.empty() || cells == 0) values.assign(cells, wall.value);
    multiply(values, stencil_.wall_weight[side]);
    auto route = routes_of_walls_.find({&form.A, side});
    if (route == routes_of_walls_.end())
      route = routes_of_walls_
                  .try_emplace({&form.A, side}, route_to(dynamic_cast<Placement&>(form.A), layer))
                  .first;
    team_.check();
    route->second.add_forward(values.data(), b.data());
  }
}

double GridSystem::weigh_source(std::span<const double> f) {
  std::array<RoughSum, kFirstFixed + 1> by_role;
  const auto count = [&](Role role, double load) {
    by_role[std::min(role, kFirstFixed)].add(std::abs(load));
  };
  const auto weigh = [&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    const double source = f[in_box] * cells_.geometry.volume_of(cell);
    scratch_[in_box] = cells_.role(at) == kUnknownCell ? source : 0;
    if (cells_.has_roles) count(cells_.role(at), source);
  };
  if (all_zero(f)) {
    std::ranges::fill(scratch_, 0.0);
  } else {
    cells_.patch.for_each_own(weigh);
  }
  if (!cells_.has_roles) return 0;
  for (std::size_t side = 0; side < 2 * cells_.geometry.dimensions; ++side) {
    if (boundary_.wall(side).condition != Condition::neumann) continue;
    for_each_cell(overlap(cells_.patch.own(), layer_at(side, cells_.geometry.size())),
                  [&](const Triple& cell) {
                    count(cells_.role(cells_.patch.index(cell)), boundary_.outflow(cell, side, 0));
                  });
  }
  const auto total = [&](Role role) { return by_role[role].total(team_); };
  const double kept = total(kUnknownCell);
  const double stranded = total(kDeadCell) + total(kIsolatedCell);
  const double lost = stranded + total(kFirstFixed);
  if (stranded > 0 && kept == 0 && !boundary_.drives_a_flow()) {
    refuse_as(
        "unbalanced",
        "all of the source and the inflow lies on dead or isolated cells, from which no path leads "
        "to a Dirichlet or Robin side, a fixed cell or a shift, so there is no steady state");
  }
  return lost > 0 ? 1 / (1 + kept / lost) : 0;
}

void GridSystem::balance_rhs(const Options& options, const Form& form, Vector& b, Rhs& rhs) {
  FloatingParts::Imbalance found;
  std::function<void(bool)> project = [&](bool /*evenly*/) { form.A.remove_null_space(b); };
  Triple first_cell{};
  if (medium_) {
    multiply(scratch_, rhs.norms.scale);
    found = floating_->imbalance(scratch_);
    first_cell = cell_in({{}, stencil_.size}, parts_.floating[found.worst]);
    project = [&](bool evenly) {
      floating_->balance(scratch_, evenly);
      form.scatter(scratch_, b);
    };
  } else {
    found.mean = dynamic_cast<Placement&>(form.A).mean(b);
    found.norm = std::abs(found.mean) * std::sqrt(static_cast<double>(stencil_.unknowns()));
  }
  const std::string where =
      text("with a mean of ", rounded(found.mean / rhs.norms.scale),
           ", in the part that starts at ", name_of_cell(first_cell, stencil_.dimensions));
  if (balance(found.norm, where, options, project, form, b, rhs)) return;
  refuse_as(
      "unbalanced",
      "no boundary condition, fixed cell or shift holds u, as with Neumann on every side, so the "
      "source and the fluxes of each connected part must balance, but their imbalance is ",
      rounded(found.norm / rhs.norms.b_norm), " of the norm of b, ", where,
      ": correct them, or use --remove-imbalance to subtract each part's mean from its source");
}

}  // namespace asor
