#include "grid/medium/readings.hpp"

#include <optional>

#include "base/text.hpp"
#include "method/sums.hpp"
#include "options/walls.hpp"

namespace asor {
namespace {

/// Two opposite Dirichlet walls that alone drive u.
struct Drive {
  std::size_t axis;
  double drop;
};

std::optional<Drive> find_drive(const Boundary& boundary, std::span<const double> f) {
  const Cells& cells = boundary.cells();
  const Team& team = cells.patch.team();
  std::vector<std::size_t> holding;
  bool is_disturbed = false;
  for (std::size_t side = 0; side < 2 * cells.geometry.dimensions; ++side) {
    const Condition condition = boundary.wall(side).condition;
    if (condition == Condition::robin) return std::nullopt;
    if (condition == Condition::dirichlet) holding.push_back(side);
    if (condition != Condition::neumann) continue;
    const Range inflow = boundary.range_at(side);
    is_disturbed = is_disturbed || inflow.least < 0 || inflow.greatest > 0;
  }
  if (holding.size() != 2 || holding[0] / 2 != holding[1] / 2 || !boundary.fixed().empty())
    return std::nullopt;
  const Range low = boundary.range_at(holding[0]);
  const Range high = boundary.range_at(holding[1]);
  std::array ends{low.greatest, -low.least, high.greatest, -high.least};
  team.check();
  team.max_unchecked(ends);
  if (ends[0] != -ends[1] || ends[2] != -ends[3] || ends[0] == ends[2]) return std::nullopt;
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    if (cells.role(at) == kUnknownCell && (f[in_box] != 0 || cells.shift(at) > 0))
      is_disturbed = true;
  });
  if (team.any(is_disturbed)) return std::nullopt;
  return Drive{holding[0] / 2, ends[0] - ends[2]};
}

/// u on the patch, with the fixed cells' values.
Array<double> with_neighbours(const Boundary& boundary, std::span<const double> u) {
  const Cells& cells = boundary.cells();
  Array<double> around(cells.patch.length());
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    const Role role = cells.role(at);
    around[at] = role >= kFirstFixed ? boundary.fixed()[role - kFirstFixed].second : u[in_box];
  });
  cells.patch.complete(around);
  return around;
}

/// The sum of conductance times (the step in u / drop)^2, over all faces.
double dissipation(const Boundary& boundary, std::span<const double> u, double drop) {
  const Cells& cells = boundary.cells();
  const Array<double> around = with_neighbours(boundary, u);
  std::array<ExactSum, 1> total;
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    if (in_box % (1 << 20) == 0) total[0].carry();
    if (cells.role(at) != kUnknownCell) return;
    double sum = 0;
    for (std::size_t side = 0; side < 2 * cells.geometry.dimensions; ++side) {
      const bool at_wall = cells.geometry.meets_wall(cell, side);
      const double conductance = at_wall || side % 2 == 0 ? cells.conductance(cell, side) : 0;
      if (!(conductance > 0)) continue;
      const double other =
          at_wall ? boundary.value_at(cell, side) : around[at + cells.patch.step(side)];
      const double step = (around[at] - other) / drop;
      sum += conductance * step * step;
    }
    total[0].add(sum);
  });
  total[0].carry();
  cells.patch.team().sum(ExactSum::words(total));
  return total[0].value();
}

// The fluxes' errors are in proportion to the residual, and behind a seal they can swamp them. The
// dissipation costs a pass, but its error is in proportion to the square.
void add_effective_coefficient(const Boundary& boundary, const Drive& drive,
                               std::span<const double> u, double in, double out, Result& result) {
  constexpr double kAgreed = 1e-7;
  constexpr double kWorthANote = 1e-3;
  const Geometry& geometry = boundary.cells().geometry;
  double conductance = (in + out) / 2 / drive.drop;
  const double gap = std::abs((in - out) / drive.drop);
  if (!(gap < kAgreed * conductance)) conductance = dissipation(boundary, u, drive.drop);
  if (gap > kWorthANote * conductance && result.status == Status::converged) {
    result.notes.push_back(text("the fluxes in and out differ by ", rounded(gap / conductance),
                                " of the flux through: for better ones, lower --rtol"));
  }
  const Axis& axis = geometry.axes[drive.axis];
  const double length = axis.spacing * static_cast<double>(axis.cells);
  result.effective_coefficient =
      conductance * length * length / static_cast<double>(volume({{}, geometry.size()}));
}

}  // namespace

void read_off(const Boundary& boundary, const Parts& parts, std::span<const double> f,
              std::span<const double> u, Result& result) {
  const Geometry& geometry = boundary.cells().geometry;
  const auto& fixed = boundary.fixed();
  std::vector<ExactSum> sums(kSides + fixed.size());
  const std::optional<Drive> drive = find_drive(boundary, f);
  // Without a path from wall to wall the fluxes are 0, and all else is the iteration's error.
  const bool is_cut = drive && !parts.spanned[drive->axis];
  for (std::size_t side = 0; !is_cut && side < kSides; ++side) {
    boundary.for_each_at_wall(side, [&](const Triple& cell, std::int64_t in_box) {
      sums[side].add(boundary.outflow(cell, side, u[in_box]));
    });
  }
  for (const auto& [in_box, conductance, region] : boundary.contacts())
    sums[kSides + region].add(conductance * (u[in_box] - fixed[region].second));
  boundary.cells().patch.team().sum(ExactSum::words(sums));

  const auto add = [&](std::string name, const ExactSum& sum) {
    result.fluxes.push_back({std::move(name), sum.value() * geometry.mean_volume()});
  };
  for (std::size_t side = 0; side < 2 * geometry.dimensions; ++side) {
    if (boundary.wall(side).condition != Condition::periodic)
      add(std::string(kSideNames[side]), sums[side]);
  }
  for (std::size_t region = 0; region < fixed.size(); ++region)
    add(text("region ", fixed[region].first), sums[kSides + region]);
  if (is_cut) {
    result.effective_coefficient = 0;
  } else if (drive) {
    add_effective_coefficient(boundary, *drive, u, -sums[2 * drive->axis].value(),
                              sums[2 * drive->axis + 1].value(), result);
  }
}

void differentiate(const Boundary& boundary, Derivative kind, std::span<const double> u,
                   std::span<double> vectors) {
  const Cells& cells = boundary.cells();
  const Geometry& geometry = cells.geometry;
  const Patch& patch = cells.patch;
  const Array<double> around = with_neighbours(boundary, u);
  const auto leaving = [&](const Triple& cell, std::int64_t at, std::size_t side) {
    if (geometry.meets_wall(cell, side)) return boundary.outflow(cell, side, around[at]);
    const double conductance = cells.conductance(cell, side);
    return conductance > 0 ? conductance * (around[at] - around[at + patch.step(side)]) : 0;
  };
  patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    for (std::size_t axis = 0; axis < geometry.dimensions; ++axis) {
      double& value = vectors[in_box * geometry.dimensions + axis];
      value = cells.role(at) >= kFirstFixed ? 0 : NAN;
      if (cells.role(at) != kUnknownCell) continue;
      value = (leaving(cell, at, 2 * axis + 1) - leaving(cell, at, 2 * axis)) / 2 *
              geometry.axes[axis].spacing / geometry.area(cell, axis);
      if (kind == Derivative::gradient) value *= -cells.resistivity(axis, at);
    }
  });
}

}  // namespace asor
