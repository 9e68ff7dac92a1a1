#include "grid/levels/coefficients.hpp"

#include <algorithm>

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

template <class Real>
Coefficients<Real>::Coefficients(const LevelStencil& stencil, const Frame& frame)
    : frame(frame), three_d(stencil.axes[2].cells() > 1) {
  const Box& box = frame.box;
  // The last cell may be narrow, which changes the terms of the one before it too.
  const std::int64_t tail = std::min(end_of(box, 0) - 1, stencil.size()[0] - 2);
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
