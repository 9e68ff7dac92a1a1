#include "support/plain_cycle.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/problems.hpp"

namespace test {
namespace {

constexpr int kCoarsestCells = 256;
constexpr double kStrong = 0.4;
constexpr double kOmega = 1.15;

using Cell = std::array<int, 3>;

/// Lengths are in cells of the finest level.
struct Axis {
  [[nodiscard]] int cells() const { return static_cast<int>(edges.size()) - 1; }
  /// Where u is known: at a cell's centre or, for the cells -1 and cells(), at a wall.
  [[nodiscard]] double point(int cell) const {
    if (cell < 0) return -wall_gap;
    return cell < cells() ? (edges[cell] + edges[cell + 1]) / 2 : edges.back() + wall_gap;
  }
  [[nodiscard]] double distance_across(int face) const { return point(face) - point(face - 1); }
  [[nodiscard]] double strength() const { return cells() > 1 ? coupling : 0; }

  void halve() {
    Values kept;
    for (int cell = 0; cell < cells(); cell += 2) kept.push_back(edges[cell]);
    kept.push_back(edges.back());
    edges = kept;
    coupling /= 4;
  }

  Values edges{0, 1};
  double wall_gap = 0;
  double coupling = 0;  // One over the square of a whole cell's true width.
};

/// Cells, and the conductances of their faces.
struct Mesh {
  [[nodiscard]] int cells() const { return axes[0].cells() * axes[1].cells() * axes[2].cells(); }
  [[nodiscard]] Cell cell_of(int row) const {
    const int line = row / axes[0].cells();
    return {row % axes[0].cells(), line % axes[1].cells(), line / axes[1].cells()};
  }
  [[nodiscard]] int row_of(const Cell& cell) const {
    return cell[0] + axes[0].cells() * (cell[1] + axes[1].cells() * cell[2]);
  }

  std::array<Axis, 3> axes;
  std::vector<std::array<double, 6>> conductances;  // In the order of asor::Side.
};

Mesh finest_mesh(const asor::Grid& grid) {
  Mesh mesh;
  for (std::size_t a = 0; a < grid.size.size(); ++a) {
    Axis& axis = mesh.axes[a];
    while (axis.cells() < grid.size[a]) axis.edges.push_back(axis.edges.back() + 1);
    axis.wall_gap = grid.centring == asor::Centring::node ? 0.5 : 0;
    axis.coupling = std::pow(grid.spacing(a), -2);
  }
  mesh.conductances.resize(mesh.cells());
  for (int row = 0; row < mesh.cells(); ++row) {
    for (int side = 0; side < 6; ++side) {
      const Axis& axis = mesh.axes[side / 2];
      const int face = mesh.cell_of(row)[side / 2] + side % 2;
      const bool on_wall = face == 0 || face == axis.cells();
      if (on_wall && grid.walls[side].condition == asor::Condition::neumann) continue;
      mesh.conductances[row][side] = axis.coupling / axis.distance_across(face);
    }
  }
  return mesh;
}

/// How many cells are joined along each axis.
Cell joining(const Mesh& mesh) {
  const double strongest = std::ranges::max(mesh.axes, {}, &Axis::strength).strength();
  Cell joined{};
  for (int a = 0; a < 3; ++a) joined[a] = mesh.axes[a].strength() >= kStrong * strongest ? 2 : 1;
  return joined;
}

Cell parent_of(const Cell& cell, const Cell& joined) {
  return {cell[0] / joined[0], cell[1] / joined[1], cell[2] / joined[2]};
}

/// A coarse face's conductance is the sum of the fine ones across it, each times the fine distance
/// over the coarse one.
Mesh coarsened(const Mesh& fine, const Cell& joined) {
  Mesh coarse{fine.axes, {}};
  for (int a = 0; a < 3; ++a) {
    if (joined[a] == 2) coarse.axes[a].halve();
  }
  coarse.conductances.resize(coarse.cells());
  for (int row = 0; row < fine.cells(); ++row) {
    const Cell cell = fine.cell_of(row);
    const Cell parent = parent_of(cell, joined);
    for (int side = 0; side < 6; ++side) {
      const int a = side / 2;
      const int face = cell[a] + side % 2;
      const int coarse_face = parent[a] + side % 2;
      if (fine.axes[a].edges[face] != coarse.axes[a].edges[coarse_face]) continue;
      coarse.conductances[coarse.row_of(parent)][side] +=
          fine.conductances[row][side] * fine.axes[a].distance_across(face) /
          coarse.axes[a].distance_across(coarse_face);
    }
  }
  return coarse;
}

Sparse matrix_on(const Mesh& mesh) {
  Sparse A(mesh.cells());
  for (int row = 0; row < mesh.cells(); ++row) {
    for (int side = 0; side < 6; ++side) {
      A[row][row] += mesh.conductances[row][side];
      Cell neighbour = mesh.cell_of(row);
      const int index = neighbour[side / 2] += side % 2 == 0 ? -1 : 1;
      if (index >= 0 && index < mesh.axes[side / 2].cells())
        A[row][mesh.row_of(neighbour)] = -mesh.conductances[row][side];
    }
  }
  return A;
}

}  // namespace

PlainCycle::PlainCycle(const asor::Grid& grid) : singular_(is_singular(grid)) {
  Mesh mesh = finest_mesh(grid);
  while (mesh.cells() > kCoarsestCells) {
    const Cell joined = joining(mesh);
    const Mesh coarse = coarsened(mesh, joined);
    Level level{.A = matrix_on(mesh), .omega = std::ranges::count(joined, 2) > 1 ? kOmega : 1};
    level.order = natural_order(level.A);
    for (const int row : level.order)
      level.parents.push_back(coarse.row_of(parent_of(mesh.cell_of(row), joined)));
    std::ranges::stable_partition(level.order, [&](int row) {
      const auto [x, y, z] = mesh.cell_of(row);
      return (x + y + z + levels_.size()) % 2 == 0;  // The colours take turns to go first.
    });
    levels_.push_back(std::move(level));
    mesh = coarse;
  }
  levels_.push_back({matrix_on(mesh)});
  factors_ = lu_factors(levels_.back().A);
}

Values PlainCycle::operator()(const Values& r) const {
  return singular_ ? without_mean(cycle(0, r)) : cycle(0, r);
}

Values PlainCycle::cycle(std::size_t depth, const Values& f) const {
  if (depth + 1 == levels_.size()) return solve_coarsest(f);
  const auto& [A, order, parents, omega] = levels_[depth];
  Values u(f.size());
  for (int k = 0; k < 2; ++k) sweep(A, f, omega, order, u);

  const Values r = residual(A, f, u);
  Values coarse_f(levels_[depth + 1].A.size());
  for (const int row : order) coarse_f[parents[row]] += r[row];
  const Values correction = cycle(depth + 1, coarse_f);
  for (const int row : order) u[row] += correction[parents[row]];

  for (int k = 0; k < 2; ++k) sweep(A, f, omega, {order.rbegin(), order.rend()}, u);
  return u;
}

Values PlainCycle::solve_coarsest(Values f) const {
  for (std::size_t i = 0; i < f.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) f[i] -= factors_[i][j] * f[j];
  }
  for (std::size_t i = f.size(); i-- > 0;) {
    for (std::size_t j = i + 1; j < f.size(); ++j) f[i] -= factors_[i][j] * f[j];
    const bool pivot_vanishes = singular_ && i + 1 == f.size();
    f[i] = pivot_vanishes ? 0 : f[i] / factors_[i][i];
  }
  return f;
}

std::vector<asor::LevelSize> PlainCycle::sizes() const {
  std::vector<asor::LevelSize> sizes;
  for (const Level& level : levels_) {
    asor::LevelSize& size = sizes.emplace_back(asor::LevelSize{std::ssize(level.A)});
    for (const auto& row : level.A) size.nonzeros += std::ssize(row);
  }
  return sizes;
}

}  // namespace test
