#include "grid/levels/box_operator.hpp"

namespace asor {

BoxOperator::BoxOperator(const Team& team, const Hierarchy& hierarchy, Simd simd)
    : team_(team),
      stencil_(hierarchy.stencil),
      owners_(hierarchy.levels.front().owners),
      own_(owners_.box_of(team.rank())),
      A_(LevelStencil(stencil_), hierarchy.vector_frame_of(team.rank())),
      kernels_(level_kernels<double>(simd)),
      borders_(team, A_.frame, owners_, owners_.grown(1)) {}

Partial<ResidualSums> BoxOperator::apply(Applied kind, const double* b, const Vector& x,
                                         Vector* y) {
  const Application<double> job{kind,     A_, b, x.data(), y != nullptr ? y->data() : nullptr,
                                &A_.frame};
  ExactSum squares;
  for_each_plane(own_, [&](Lines lines) { kernels_.apply(job, lines, {own_, 1, squares}); });
  if (y != nullptr) share_borders(*y);
  return {{squares, squares}};
}

Partial<double> BoxOperator::dot(const Vector& u, const Vector& v) const {
  ExactSum sum;
  for_each_plane(own_, [&](Lines lines) {
    kernels_.dot(A_.frame, u.data(), v.data(), lines, {own_, 1, sum});
  });
  return {{sum}};
}

double BoxOperator::mean(const Vector& v) const {
  ExactSum sum;
  for_each_plane(own_, [&](Lines lines) {
    kernels_.dot(A_.frame, v.data(), nullptr, lines, {own_, 1, sum});
  });
  return total(Partial<double>{{sum}}) / unknowns();
}

Range BoxOperator::range_of(const Vector& v) const {
  return kernels_.range_of(A_.frame, v.data(), own_);
}

void BoxOperator::remove_null_space(Vector& v) const {
  if (!stencil_.singular) return;
  const double constant = mean(v);
  for_each_run(A_.frame.box, 2, [&](const Triple& cell, std::int64_t count) {
    for (double& value : std::span(v).subspan(A_.frame.position(cell), count)) value -= constant;
  });
}

}  // namespace asor
