// Cuts a matrix that comes from a grid, numbered line by line and plane by plane, into strips of
// whole lines. Those cost less to find than a mesh's, and SSOR converges much faster on them.
#include "sparse/cut/cut.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "base/hash.hpp"

namespace asor {
namespace {

/// Two coupled nodes.
using Coupling = std::array<std::int64_t, 2>;

/// Those of some rows, which are picked by a hash so that they miss no side of a grid. Enough to
/// judge by: a coupling that does not fit the lattice can only cost a colour.
std::vector<Coupling> sample_couplings(const Prepared& matrix) {
  constexpr std::int64_t kSamples = 4096;
  const CsrView& rows = matrix.rows;
  std::vector<Coupling> couplings;
  for (std::int64_t sample = 0; sample < kSamples; ++sample) {
    const auto row = static_cast<std::int64_t>(combine(1, sample) % rows.unknowns());
    if (!rows.holds(row)) continue;
    for (std::size_t k = rows.begin(row - rows.first()); k < rows.end(row - rows.first()); ++k) {
      if (rows.value(k) != 0)
        couplings.push_back(
            {row / matrix.nodes.rows_together(), rows.column(k) / matrix.nodes.rows_together()});
    }
  }
  return couplings;
}

/// The distances between coupled nodes that divide the number of nodes, ascending. A grid's line
/// and plane are among them. A mesh with many is no grid, and gives none.
std::set<std::int64_t> find_strides(const Team& team, const std::vector<Coupling>& couplings,
                                    std::int64_t nodes) {
  constexpr std::size_t kMostStrides = 12;
  std::set<std::int64_t> strides;
  for (const auto [node, other] : couplings) {
    if (strides.size() <= kMostStrides && other > node && nodes % (other - node) == 0)
      strides.insert(other - node);
  }
  const std::vector<std::int64_t> all = team.gather(std::vector(strides.begin(), strides.end()));
  strides = {all.begin(), all.end()};
  if (strides.size() > kMostStrides) strides.clear();
  return strides;
}

struct Lattice {
  std::int64_t line;   ///< Nodes in a line.
  std::int64_t lines;  ///< In a plane.
  std::int64_t planes;
  bool has_diagonals = false;  ///< Some couplings cross both a line and a plane.
};

/// If all couplings stay within the next line and the next plane, where an axis may wrap round.
std::optional<Lattice> fit(const Team& team, const std::vector<Coupling>& couplings,
                           Lattice lattice) {
  const auto steps = [](std::int64_t from, std::int64_t to, std::int64_t count) {
    const std::int64_t apart = std::abs(from % count - to % count);
    return std::min(apart, count - apart);
  };
  std::array<std::int64_t, 2> counts{};
  auto& [misfits, diagonals] = counts;
  for (const auto [node, other] : couplings) {
    const std::int64_t from = node / lattice.line;
    const std::int64_t to = other / lattice.line;
    const std::int64_t lines = steps(from, to, lattice.lines);
    const std::int64_t planes = steps(from / lattice.lines, to / lattice.lines, lattice.planes);
    diagonals += lines * planes;
    misfits = std::max(lines, planes) > 1 ? 1 : 0;
    if (misfits > 0) break;
  }
  team.sum(counts);
  lattice.has_diagonals = diagonals > 0;
  return misfits == 0 ? std::optional(lattice) : std::nullopt;
}

Strips cut_in_shape(const Prepared& matrix, const Lattice& lattice, const Shape& shape) {
  const CsrView& rows = matrix.rows;
  const std::int64_t line_rows = lattice.line * matrix.nodes.rows_together();
  Strips strips{{}, shape.colours()};
  strips.of_rows.reserve(rows.count());
  for (std::int64_t line = rows.first() / line_rows; strips.of_rows.size() < rows.count(); ++line) {
    const std::int64_t slab = line / lattice.lines * shape.slabs / lattice.planes;
    const std::int64_t strip = line % lattice.lines * shape.strips / lattice.lines;
    strips.of_rows.resize(
        std::min<std::size_t>(rows.count(), (line + 1) * line_rows - rows.first()),
        static_cast<int>(slab * shape.strips + strip));
  }
  // SSOR suffers where a sweep turns back. Colours that rise along both axes halve those places.
  for (int strip = 0; !lattice.has_diagonals && strip < std::ssize(strips.colours); ++strip)
    strips.colours[strip] = (strip / shape.strips + strip % shape.strips) % 4;
  return strips;
}

}  // namespace

std::optional<Strips> cut_lattice(const Team& team, const Prepared& matrix, std::int64_t wanted) {
  constexpr double kLeastBalance = 0.7;
  const auto balance = [](double count, double parts) {
    return count / parts / std::ceil(count / parts);
  };
  const std::int64_t nodes = matrix.rows.unknowns() / matrix.nodes.rows_together();
  const std::vector<Coupling> couplings = sample_couplings(matrix);
  const std::set<std::int64_t> strides = find_strides(team, couplings, nodes);
  for (const std::int64_t line : strides) {
    for (const std::int64_t plane : strides) {
      if (plane <= line || plane % line != 0) continue;
      const std::optional<Lattice> lattice =
          fit(team, couplings, {line, plane / line, nodes / plane});
      if (!lattice) continue;
      const Extent mesh{static_cast<double>(lattice->planes), static_cast<double>(lattice->lines)};
      const Shape shape = best_shape(wanted, mesh);
      if (balance(mesh.along, shape.slabs) * balance(mesh.across, shape.strips) >= kLeastBalance)
        return cut_in_shape(matrix, *lattice, shape);
    }
  }
  return std::nullopt;
}

}  // namespace asor
