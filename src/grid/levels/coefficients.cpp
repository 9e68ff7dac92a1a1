#include "grid/levels/coefficients.hpp"

#include <algorithm>
#include <cmath>

namespace asor {
namespace {

template <class Real>
Terms<Real> terms_at(const LevelStencil& stencil, const Box& box, std::size_t axis,
                     std::int64_t cell) {
  if (cell < box.first[axis] || cell >= end_of(box, axis)) return {0, 0, 0, 1, 0, 0};
  const AxisTerms terms = stencil.axes[axis].terms(cell);
  return {static_cast<Real>(cell > box.first[axis] ? terms.lower : 0),
          static_cast<Real>(cell + 1 < end_of(box, axis) ? terms.upper : 0),
          static_cast<Real>(terms.wall),
          static_cast<Real>(terms.diagonal()),
          static_cast<Real>(stencil.axes[axis].share(cell)),
          1};
}

template <class Real>
void append(Terms<Array<Real>>& table, const Terms<Real>& terms) {
  table.lower.push_back(terms.lower);
  table.upper.push_back(terms.upper);
  table.wall.push_back(terms.wall);
  table.diagonal.push_back(terms.diagonal);
  table.share.push_back(terms.share);
  table.live.push_back(terms.live);
}

}  // namespace

double UniformAxis::width_of(std::int64_t cell) const {
  return static_cast<double>(std::min(width, length - cell * width));
}

AxisTerms UniformAxis::terms(std::int64_t cell) const {
  const double own = width_of(cell);
  const auto across = [&](double beyond_face) { return coupling / (own / 2 + beyond_face) / own; };
  const bool first = cell == 0;
  const bool last = cell == cells() - 1;
  return {first ? 0 : across(width_of(cell - 1) / 2), last ? 0 : across(width_of(cell + 1) / 2),
          (first ? across(wall_gap[0]) : 0) + (last ? across(wall_gap[1]) : 0)};
}

double UniformAxis::share(std::int64_t cell) const {
  const std::int64_t sibling = cell % 2 == 0 ? cell + 1 : cell - 1;
  if (!halved || sibling == cells()) return 1;
  return width_of(cell) / (width_of(cell) + width_of(sibling));
}

LevelStencil::LevelStencil(const Stencil& stencil, const LevelPlan& plan, double unit,
                           double weakest)
    : singular(stencil.singular) {
  for (std::size_t axis = 0; axis < stencil.dimensions; ++axis) {
    axes[axis].length = stencil.size[axis];
    axes[axis].width = plan.axes[axis].stride;
    axes[axis].halved = plan.halved[axis];
    axes[axis].coupling = std::max(stencil.coupling[axis] / unit, weakest);
    for (std::size_t end = 0; end < 2; ++end) {
      const int couplings = 1 + stencil.wall_shift[2 * axis + end];
      axes[axis].wall_gap[end] = couplings > 0 ? 1.0 / couplings - 0.5 : HUGE_VAL;
    }
  }
}

CoarsestEquations LevelStencil::equations() const {
  const Box whole{{}, {axes[0].cells(), axes[1].cells(), axes[2].cells()}};
  const Triple step{1, whole.count[0], whole.count[0] * whole.count[1]};
  CoarsestEquations equations;
  LocalCsr& A = equations.A;
  for_each_cell(whole, [&](const Triple& cell) {
    const double volume = equations.weights.emplace_back(
        axes[0].width_of(cell[0]) * axes[1].width_of(cell[1]) * axes[2].width_of(cell[2]));
    double diagonal = 0;
    for (std::size_t axis = kAxes; axis-- > 0;) {
      const AxisTerms terms = axes[axis].terms(cell[axis]);
      diagonal += terms.diagonal();
      if (cell[axis] > 0) A.add({A.count() - step[axis], -terms.lower * volume});
      if (cell[axis] + 1 < whole.count[axis])
        A.add({A.count() + step[axis], -terms.upper * volume});
    }
    A.add({A.count(), (singular && A.count() == 0 ? 2 : 1) * diagonal * volume});
    A.end_row();
  });
  return equations;
}

template <class Real>
Coefficients<Real>::Coefficients(const LevelStencil& stencil, const Frame& frame)
    : stencil(stencil), frame(frame), three_d(stencil.axes[2].cells() > 1) {
  const Box& box = frame.box;
  // The last cell may be narrow, which changes the terms of the one before it too.
  const std::int64_t tail = std::min(end_of(box, 0) - 1, stencil.axes[0].cells() - 2);
  inner_first = std::min(frame.half, round_up(frame.index_of(box.first[0]) + 1, frame.lanes));
  inner_end = std::max(inner_first, frame.index_of(tail) / frame.lanes * frame.lanes);
  inner = terms_at<Real>(stencil, box, 0, frame.origin + 2 * inner_first);
  for (std::int64_t parity = 0; parity < 2; ++parity) {
    const auto add = [&](std::ptrdiff_t first, std::ptrdiff_t end) {
      for (std::ptrdiff_t i = first; i < end; ++i)
        append(ends[parity], terms_at<Real>(stencil, box, 0, frame.origin + 2 * i + parity));
    };
    add(0, inner_first);
    add(inner_end, frame.half);
  }
  for (const std::size_t axis : {1, 2}) {
    for (std::int64_t cell = box.first[axis]; cell < end_of(box, axis); ++cell)
      across[axis - 1].push_back(terms_at<Real>(stencil, box, axis, cell));
  }
}

template struct Coefficients<float>;
template struct Coefficients<double>;

}  // namespace asor
