// What users read off a grid's solution.

#include <numeric>
#include <optional>

#include "base/option_tables.hpp"
#include "base/text.hpp"
#include "grid/medium/boundary.hpp"
#include "method/sums.hpp"
#include "parallel/parts.hpp"

namespace asor {
namespace {

/// False only if there is surely none, on this rank.
bool has_sources(const Cells& cells, std::span<const double> f) {
  return cells.has_shifts || cells.uniform_shift > 0 || !all_zero(f);
}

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
  if (has_sources(cells, f)) {
    cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
      if (cells.role(at) == kUnknownCell && (f[in_box] != 0 || cells.shift(at) > 0))
        is_disturbed = true;
    });
  }
  if (team.any(is_disturbed)) return std::nullopt;
  return Drive{holding[0] / 2, ends[0] - ends[2]};
}

/// What flows out through each terminal: the sides, and then the fixed regions.
class Terminals {
 public:
  Terminals(const Boundary& boundary, const Solution& solution)
      : boundary_(boundary),
        solution_(solution),
        sums_(boundary.cells().patch.team(), kSides + boundary.fixed().size()) {
    fluxes = sums_of([](const Face& face) { return face.flow; });
  }

  /// For each terminal, what its flux may be off by, over what it is allowed to be. The bounds get
  /// sharper and dearer, and it stops at the first that clears all the terminals.
  std::vector<double> shortfalls(const ErrorBounds& bounds) {
    // What is below this share of the values of u is their rounding, even with a change added.
    constexpr double kLastDigits = 1e-20;
    const std::vector<double> gross = sums_of([](const Face& face) { return std::abs(face.flow); });
    const std::vector<double> conductances =
        sums_of([](const Face& face) { return face.conductance; });
    std::vector<double> sizes = gross;
    std::vector<double> errors(sizes.size());
    std::vector<double> ratios(sizes.size());
    const auto are_cleared = [&] {
      for (std::size_t k = 0; k < ratios.size(); ++k)
        ratios[k] = errors[k] > 0 ? errors[k] / (bounds.tolerance * sizes[k]) : 0;
      return std::ranges::max(ratios) <= 1;
    };

    // The errors of all the fluxes add up to no more than the residuals do.
    const auto cells = static_cast<double>(volume({{}, boundary_.cells().geometry.size()}));
    for (std::size_t k = 0; k < errors.size(); ++k) {
      errors[k] = conductances[k] > 0 ? std::sqrt(cells) * bounds.residual : 0;
      if (bounds.error) errors[k] = std::min(errors[k], conductances[k] * *bounds.error);
    }
    if (are_cleared()) return ratios;

    const Sources sources = net_sources();
    const double throughput = sources.gross + std::accumulate(gross.begin(), gross.end(), 0.0);
    if (!bounds.error) {  // What a sweep leaves is smooth, so it shows in the overall balance.
      const double gap = std::accumulate(fluxes.begin(), fluxes.end(), -sources.net);
      for (double& error : errors) error = std::min(error, std::abs(gap) / 10);
      std::ranges::fill(sizes, throughput / 2);
      are_cleared();
      return ratios;
    }

    // A flux that is next to nothing, as at the far side of a pulse, need not be right by itself.
    const std::vector<double> levels = sums_of(
        [&](const Face& face) { return face.conductance * std::abs(solution_.u[face.in_box]); });
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      sizes[k] = std::max(
          {sizes[k], bounds.tolerance * bounds.tolerance * throughput, kLastDigits * levels[k]});
    }
    if (are_cleared()) return ratios;

    const Array<double> of_u = bounds.errors();
    const std::vector<double> near =
        sums_of([&](const Face& face) { return face.conductance * std::abs(of_u[face.in_box]); });
    for (std::size_t k = 0; k < errors.size(); ++k) errors[k] = std::min(errors[k], near[k]);
    are_cleared();
    return ratios;
  }

  std::vector<double> fluxes;

 private:
  struct Face {
    std::int64_t in_box;
    double conductance;  // 0 where the flow is given.
    double flow;
  };
  /// Sums of (f - s u) V.
  struct Sources {
    double net;
    double gross;
  };

  template <class Term>
  std::vector<double> sums_of(Term term) {
    boundary_.cells().patch.team().check();
    return sums_.of([&](auto add) {
      for_each_face([&](std::size_t terminal, Face face) {
        if (!solution_.change.empty())
          face.flow += face.conductance * solution_.change[face.in_box];
        add(terminal, term(face));
      });
    });
  }

  template <class Visit>
  void for_each_face(Visit visit) const {
    const Cells& cells = boundary_.cells();
    const auto face_to = [&](double value, std::int64_t in_box, double conductance) {
      return Face{in_box, conductance, conductance * (solution_.u[in_box] - value)};
    };
    for (std::size_t side = 0; side < kSides; ++side) {
      const bool holds = cells.geometry.wall_holds(side);
      boundary_.for_each_at_wall(side, [&](const Triple& cell, std::int64_t in_box) {
        visit(side,
              holds ? face_to(boundary_.value_at(cell, side), in_box, cells.conductance(cell, side))
                    : Face{in_box, 0, boundary_.outflow(cell, side, 0)});
      });
    }
    for (const auto& [in_box, conductance, region] : boundary_.contacts())
      visit(kSides + region, face_to(boundary_.fixed()[region].second, in_box, conductance));
  }

  [[nodiscard]] Sources net_sources() const {
    const Cells& cells = boundary_.cells();
    std::array<ExactSum, 2> sums;
    const auto add = [&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
      if (in_box % (1 << 20) == 0) std::ranges::for_each(sums, &ExactSum::carry);
      if (cells.role(at) != kUnknownCell) return;
      const double source = solution_.f[in_box] - cells.shift(at) * solution_.u[in_box];
      if (source != 0) sums[source > 0 ? 0 : 1].add(source * cells.geometry.volume_of(cell));
    };
    if (has_sources(cells, solution_.f)) cells.patch.for_each_own(add);
    std::ranges::for_each(sums, &ExactSum::carry);
    cells.patch.team().sum(ExactSum::words(sums));
    return {sums[0].value() + sums[1].value(), sums[0].value() - sums[1].value()};
  }

  const Boundary& boundary_;
  const Solution& solution_;
  PartSums sums_;
};

// The fluxes' errors are in proportion to that of u. The dissipation costs a pass, but its error is
// in proportion to the square: it is e'r, where e is the error of u and r its residual.
double conductance_of(const Boundary& boundary, const Drive& drive, const Solution& solution,
                      const std::optional<ErrorBounds>& bounds, double in, double out) {
  constexpr double kAgreed = 1e-7;
  const double by_fluxes = (in + out) / 2 / drive.drop;
  const double gap = std::abs((in - out) / drive.drop);
  if (gap < kAgreed * by_fluxes || !solution.change.empty()) return by_fluxes;
  if (bounds && bounds->error) {
    const auto cells = static_cast<double>(volume({{}, boundary.cells().geometry.size()}));
    const double bound =
        std::sqrt(cells) * bounds->residual / drive.drop * *bounds->error / drive.drop;
    if (!(bound < bounds->tolerance * by_fluxes)) return by_fluxes;
  }
  return dissipation(boundary, solution.u, drive.drop);
}

}  // namespace

double read_off(const Boundary& boundary, const Parts& parts, const Solution& solution,
                const std::optional<ErrorBounds>& bounds, Result& result) {
  const Geometry& geometry = boundary.cells().geometry;
  const std::optional<Drive> drive = find_drive(boundary, solution.f);
  Terminals terminals(boundary, solution);
  std::vector<double>& fluxes = terminals.fluxes;
  // Without a path from wall to wall the fluxes are 0, and all else is the iteration's error.
  const bool is_cut = drive && parts.spanning[drive->axis] == 0;
  if (is_cut) std::ranges::fill(fluxes, 0.0);
  const std::vector<double> shortfalls =
      bounds && !is_cut ? terminals.shortfalls(*bounds) : std::vector<double>(fluxes.size());

  result.fluxes.clear();
  result.notes.clear();
  result.effective_coefficient.reset();
  std::vector<std::string> lost;
  const auto add = [&](const std::string& name, std::size_t terminal) {
    if (shortfalls[terminal] > 1) lost.push_back(name);
    result.fluxes.push_back(
        {name, shortfalls[terminal] > 1 ? NAN : fluxes[terminal] * geometry.mean_volume()});
  };
  for (std::size_t side = 0; side < 2 * geometry.dimensions; ++side) {
    if (boundary.wall(side).condition != Condition::periodic)
      add(std::string(kSideNames[side]), side);
  }
  for (std::size_t region = 0; region < boundary.fixed().size(); ++region)
    add(text("region ", boundary.fixed()[region].first), kSides + region);

  if (!lost.empty()) {
    result.notes.push_back(warning(
        "flux-unknown", "the flux through ", lost.front(),
        lost.size() > 1 ? text(" and ", lost.size() - 1, " more") : "",
        " is null, since it is lost in the error of u",
        bounds->error ? ", and doubles allow no better" : ": lower --rtol, or use --method auto"));
  } else if (is_cut) {
    result.effective_coefficient = 0;
  } else if (drive) {
    const Axis& axis = geometry.axes[drive->axis];
    const double length = axis.spacing * static_cast<double>(axis.cells);
    result.effective_coefficient =
        conductance_of(boundary, *drive, solution, bounds, -fluxes[2 * drive->axis],
                       fluxes[2 * drive->axis + 1]) *
        length * length / static_cast<double>(volume({{}, geometry.size()}));
  }
  return std::ranges::max(shortfalls);
}

}  // namespace asor
