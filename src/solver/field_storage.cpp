#include "solver/field_storage.hpp"

#include <cmath>

#include "base/rough_sum.hpp"
#include "base/text.hpp"
#include "grid/medium/intake.hpp"
#include "solver/boxes.hpp"

namespace asor {

void FieldStorage::to_blocks(std::span<const double> caller, Vector& blocks) {
  const Cells& cells = given_.cells;
  if (!cells.has_roles) return move_in(caller, blocks);
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    given_.scratch[in_box] = cells.roles[at] == kUnknownCell ? caller[in_box] : 0;
  });
  move_in(given_.scratch, blocks);
}

void FieldStorage::teach_null_space() {
  if (!given_.floating) return;
  const auto on_boxes = [this](auto change) {
    return [this, change](Vector& v) {
      from_blocks(v, given_.scratch);
      change(*given_.floating, given_.scratch);
      move_in(given_.scratch, v);
    };
  };
  op().known_null_space = {
      on_boxes([](FloatingParts& parts, auto& u) { parts.centre(u); }),
      on_boxes([](FloatingParts& parts, auto& r) { parts.balance(r, false); })};
}

double FieldStorage::weigh_source(std::span<const double> f) {
  const Cells& cells = given_.cells;
  std::array<RoughSum, kFirstFixed + 1> by_role;
  const auto count = [&](Role role, double load) {
    by_role[std::min(role, kFirstFixed)].add(std::abs(load));
  };
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t in_box) {
    const double source = f[in_box] * cells.geometry.volume_of(cell);
    given_.scratch[in_box] = cells.role(at) == kUnknownCell ? source : 0;
    if (cells.has_roles) count(cells.role(at), source);
  });
  if (!cells.has_roles) return 0;
  for (std::size_t side = 0; side < 2 * cells.geometry.dimensions; ++side) {
    if (given_.boundary.wall(side).condition != Condition::neumann) continue;
    for_each_cell(
        overlap(cells.patch.own(), layer_at(side, cells.geometry.size())), [&](const Triple& cell) {
          count(cells.role(cells.patch.index(cell)), given_.boundary.outflow(cell, side, 0));
        });
  }
  const auto total = [&](Role role) { return by_role[role].total(cells.patch.team()); };
  const double kept = total(kUnknownCell);
  const double stranded = total(kDeadCell) + total(kIsolatedCell);
  const double lost = stranded + total(kFirstFixed);
  if (stranded > 0 && kept == 0 && !given_.boundary.drives_a_flow()) {
    refuse(
        "all of the source and the inflow lies on dead or isolated cells, from which no path leads "
        "to a Dirichlet or Robin side, a fixed cell or a shift, so there is no steady state");
  }
  return lost > 0 ? 1 / (1 + kept / lost) : 0;
}

LoadedRhs FieldStorage::load_rhs(std::span<const double> caller, const Options& options,
                                 Vector& b) {
  const Team& team = given_.cells.patch.team();
  if (options.remove_imbalance && !given_.floating)
    refuse("--remove-imbalance applies only if no boundary condition, fixed cell or shift holds u");
  given_.scratch.resize(caller.size());
  const double lost = weigh_source(caller);
  given_.boundary.add_to(given_.scratch);
  team.check();
  move_in(given_.scratch, b);
  if (!given_.cells.has_roles && !given_.floating) given_.scratch = Array<double>();
  LoadedRhs loaded = scale_rhs(team, given_.layout, b);
  if (lost > 0) {
    loaded.notes.push_back(text("left out of the source and the inflow: ", rounded(100 * lost),
                                "%, which lies on fixed, dead or isolated cells"));
  }
  if (given_.floating && loaded.yardstick.b_norm > 0) balance(options, b, loaded);
  return loaded;
}

// On a part that nothing holds, A x sums to zero, so no x can match the mean of b there.
void FieldStorage::balance(const Options& options, Vector& b, LoadedRhs& loaded) {
  Yardstick& yardstick = loaded.yardstick;
  multiply(given_.scratch, yardstick.scale);
  const auto [norm, mean, cell] = given_.floating->imbalance(given_.scratch);
  const std::string size =
      text(rounded(norm / yardstick.b_norm), " of the norm of b, with a mean of ",
           rounded(mean / yardstick.scale), " in the part that starts at ",
           place_of_cell(cell, given_.cells.geometry.dimensions));
  if (!is_balanced(norm, options, yardstick) && !options.remove_imbalance) {
    refuse(
        "no boundary condition, fixed cell or shift holds u, so the source and the fluxes of each "
        "connected part "
        "must balance, but their imbalance is ",
        size,
        ": correct them, or use --remove-imbalance to subtract each part's mean from its source");
  }
  given_.floating->balance(given_.scratch, options.remove_imbalance);
  given_.floating->balance(given_.scratch,
                           false);  // The first leaves rounding errors of the size of the mean.
  move_in(given_.scratch, b);
  if (options.remove_imbalance) return note_balancing(b, size, loaded);
  yardstick.unreachable = norm;
}

PlacedStorage::PlacedStorage(GivenMedium& given, const Turn& turn, Operator& op,
                             Placement& placement, std::uint64_t cut_fingerprint)
    : FieldStorage(given),
      op_(op),
      placement_(placement),
      cut_fingerprint_(cut_fingerprint),
      redistribution_(plan_redistribution(given.cells.patch.team(), given.cells.patch.boxes(), turn,
                                          placement, {{}, given.cells.geometry.size()})) {
  teach_null_space();
}

}  // namespace asor
