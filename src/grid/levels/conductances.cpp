#include "grid/levels/conductances.hpp"

#include <utility>

#include <set>

#include "parallel/parts.hpp"

namespace asor {
namespace {

/// For each index of a coarse box along an axis, the fine ones that add to it, and their weight.
struct Sources {
  std::vector<std::int64_t> first;
  std::vector<std::int64_t> count;
  std::vector<double> weight;
};

/// A face takes one fine face, times the fine distance between the centres over the coarse one.
Sources sources_of(const Box& box, std::size_t axis, bool of_faces, const LevelPlan& fine,
                   const LevelPlan& coarse) {
  const std::int64_t children = fine.halved[axis] ? 2 : 1;
  const std::int64_t end = fine.axes[axis].cells;
  Sources sources;
  for (std::int64_t index = box.first[axis]; index < end_of(box, axis); ++index) {
    const std::int64_t first = std::min(children * index, end);
    const double distance = of_faces ? coarse.axes[axis].distance(index) : 1;
    const double before = of_faces ? fine.axes[axis].distance(first) : 1;
    sources.first.push_back(first);
    sources.count.push_back(of_faces ? 1 : std::min(children, end - first));
    sources.weight.push_back(distance < HUGE_VAL && distance > 0 ? before / distance : 0);
  }
  return sources;
}

struct Children {
  std::ptrdiff_t one;
  std::ptrdiff_t other;
  double weight;
};

/// `normal` is the axis across which the values are couplings, or kAxes if they belong to cells.
template <class Finer, class Real>
void add_up(const Box& box, std::size_t normal, double factor, const Conductances<Finer>& fine,
            const Array<Finer>& from, const Conductances<Real>& coarse, Array<Real>& to) {
  std::array<Sources, kAxes> sources;
  for (std::size_t axis = 0; axis < kAxes; ++axis)
    sources[axis] = sources_of(box, axis, axis == normal, fine.plan, coarse.plan);
  const auto& [along_x, along_y, along_z] = sources;
  // Where the children of each parent lie in a line. One with a single child has it twice, halved.
  std::array<std::vector<Children>, 2> by_parity;
  for (std::size_t i = 0; i < along_x.first.size(); ++i) {
    const std::int64_t x = along_x.first[i];
    const std::ptrdiff_t first = (x & 1) * fine.frame.half + fine.frame.index_of(x);
    const bool has_two = fine.plan.halved[0] && along_x.count[i] == 2;
    by_parity[i % 2].push_back(
        {first, first + (has_two ? fine.frame.half : 0), along_x.weight[i] * (has_two ? 1 : 0.5)});
  }
  for_each_run(box, 2, [&](const Triple& cell, std::int64_t count) {
    const Children* children = by_parity[cell[0] - box.first[0]].data();
    const std::int64_t j = cell[1] - box.first[1];
    const std::int64_t k = cell[2] - box.first[2];
    const double weight = factor * along_y.weight[j] * along_z.weight[k];
    Real* parents = &to[coarse.frame.position(cell)];
    for (std::int64_t z = 0; z < along_z.count[k]; ++z) {
      for (std::int64_t y = 0; y < along_y.count[j]; ++y) {
        const Finer* line = &from[fine.frame.start_of(along_y.first[j] + y, along_z.first[k] + z)];
        for (std::int64_t n = 0; n < count; ++n) {
          const auto [one, other, share] = children[n];
          parents[n] += static_cast<Real>(weight * share * (line[one] + line[other]));
        }
      }
    }
  });
}

}  // namespace

template <class Real>
Conductances<Real>::Conductances(const LevelPlan& plan, const Frame& frame)
    : plan(plan), frame(frame), hold(zeros<Real>(frame.length())) {
  for (std::size_t axis = 0; axis < (plan.three_d ? 3 : 2); ++axis)
    lower[axis] = zeros<Real>(frame.length());
}

template <class Real>
void Conductances<Real>::take(const Cells& cells, const Turn& turn) {
  const Geometry& geometry = cells.geometry;
  const Box& own = cells.patch.own();
  const Turn back = turn.inverse();
  const auto write = [&](const std::vector<double>& values, Triple cell, Array<Real>& to) {
    const std::int64_t count = std::ssize(values);
    for (std::int64_t k = 0; k < std::min<std::int64_t>(2, count); ++k, ++cell[0]) {
      Real* place = &to[frame.position(turn(cell))];
      const std::ptrdiff_t step =
          std::array{std::ptrdiff_t{1}, 2 * frame.line, 2 * frame.plane}[back.axes[0]];
      for (std::int64_t n = 0; k + 2 * n < count; ++n) place[n * step] = values[k + 2 * n];
    }
  };
  cells.for_each_line([&](const LineTerms& line) {
    write(line.hold, line.first, hold);
    for (std::size_t axis = 0; axis < geometry.dimensions; ++axis) {
      Array<Real>& couplings = lower[back.axes[axis]];
      write(line.coupling[2 * axis], line.first, couplings);
      Triple next = line.first;
      next[axis] = end_of(own, axis);
      if (axis == 0) couplings[frame.position(turn(next))] = line.coupling[1].back();
      if (axis > 0 && line.first[axis] + 1 == next[axis])
        write(line.coupling[2 * axis + 1], next, couplings);
    }
  });
  for (std::size_t side = 0; side < kSides; ++side) {
    if (!geometry.wall_holds(side)) continue;
    for_each_cell(overlap(own, layer_at(side, geometry.size())), [&](const Triple& cell) {
      if (cells.role(cells.patch.index(cell)) != kUnknownCell) return;
      Triple face = cell;
      face[side / 2] += static_cast<std::int64_t>(side % 2);
      lower[back.axes[side / 2]][frame.position(turn(face))] = cells.conductance(cell, side);
    });
  }
}

template <class Real>
template <class Finer>
void Conductances<Real>::coarsen(const Team& team, const Conductances<Finer>& fine, double factor) {
  const Box made = plan.makers.box_of(team.rank());
  const Decomposition with_faces = plan.makers.extended_to(plan.faces());
  Scatter borders = cell_scatter<Real>(team, frame, with_faces, plan.stored(), plan.moves());
  add_up(made, kAxes, factor, fine, fine.hold, *this, hold);
  for (std::size_t axis = 0; axis < (plan.three_d ? 3 : 2); ++axis) {
    Box faces = made;
    faces.count[axis] = with_faces.box_of(team.rank()).count[axis];
    add_up(faces, axis, factor, fine, fine.lower[axis], *this, lower[axis]);
  }
  team.check();
  borders.within(hold.data());
  for (Array<Real>& couplings : lower) {
    if (!couplings.empty()) borders.within(couplings.data());
  }
}

template <class Real>
void Conductances<Real>::close_walls() {
  for (std::size_t side = 0; side < (plan.three_d ? 6 : 4); ++side) {
    const std::size_t axis = side / 2;
    if (plan.axes[axis].wraps()) continue;
    Box faces = frame.box;
    faces.first[axis] = side % 2 == 0 ? 0 : plan.axes[axis].cells;
    faces.count[axis] = 1;
    for_each_cell(overlap(faces, frame.box), [&](const Triple& face) {
      Triple cell = face;
      cell[axis] -= static_cast<std::int64_t>(side % 2);
      const Real conductance = std::exchange(lower[axis][frame.position(face)], 0);
      if (cell[axis] >= frame.box.first[axis]) hold[frame.position(cell)] += conductance;
    });
  }
}

template <class Real>
CoarsestEquations Conductances<Real>::equations() const {
  const Box whole{{}, plan.size()};
  CoarsestEquations equations;
  LocalCsr& A = equations.A;
  Forest parts(volume(whole));
  for_each_cell(whole, [&](const Triple& cell) {
    const std::int64_t row = index_in(whole, cell);
    double diagonal = hold[frame.position(cell)];
    for (std::size_t side = 0; side < (plan.three_d ? 6 : 4); ++side) {
      const std::size_t axis = side / 2;
      Triple other = cell;
      other[axis] += static_cast<std::int64_t>(side % 2);
      const double coupling = lower[axis][frame.position(other)];
      other[axis] = (cell[axis] + (side % 2 == 0 ? whole.count[axis] - 1 : 1)) % whole.count[axis];
      diagonal += coupling;
      if (!(coupling > 0) || other == cell) continue;
      A.add({index_in(whole, other), -coupling});
      parts.unite(row, index_in(whole, other));
    }
    equations.weights.push_back(diagonal > 0 ? 1 : 0);
    A.add({row, diagonal > 0 ? diagonal : 1});
    A.end_unsorted_row();
  });
  // The last pivot of a floating part is all rounding errors, of which the factor cannot tell the
  // size where k varies. So its stiffest cell is tied.
  const auto diagonal = [&](std::int64_t row) -> double& {
    const auto columns = A.columns_of(row);
    return A.values[A.begin(row) + (std::ranges::find(columns, row) - columns.begin())];
  };
  std::map<std::int64_t, std::int64_t> stiffest;
  std::set<std::int64_t> held;
  for (std::int64_t row = 0; row < volume(whole); ++row) {
    std::int64_t& best = stiffest.try_emplace(parts.root(row), row).first->second;
    if (diagonal(row) > diagonal(best)) best = row;
    if (hold[frame.position(cell_in(whole, row))] > 0) held.insert(parts.root(row));
  }
  for (const auto& [part, row] : stiffest) diagonal(row) *= held.contains(part) ? 1 : 2;
  return equations;
}

template struct Conductances<float>;
template struct Conductances<double>;
template void Conductances<float>::coarsen(const Team&, const Conductances<float>&, double);
template void Conductances<float>::coarsen(const Team&, const Conductances<double>&, double);
template void Conductances<double>::coarsen(const Team&, const Conductances<double>&, double);

}  // namespace asor
