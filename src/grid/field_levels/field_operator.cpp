#include "grid/field_levels/field_operator.hpp"

namespace asor {

FieldOperator::FieldOperator(const Cells& cells, const FieldHierarchy& hierarchy, Simd simd)
    : team_(cells.patch.team()),
      own_(hierarchy.grid.owners.box_of(team_.rank())),
      A_(hierarchy.grid, team_.rank()),
      kernels_(field_level_kernels<double>(simd, A_.plan.three_d)),
      borders_(team_, A_.frame, A_.plan.owners, A_.plan.swept(), A_.plan.moves()) {
  std::vector<Box> boxes(team_.size());
  for (int rank = 0; rank < team_.size(); ++rank)
    boxes[rank] = hierarchy.turn.inverse()(A_.plan.owners.box_of(rank));
  with_cells_on(cells, std::move(boxes), [&](const Cells& here) { A_.take(here, hierarchy.turn); });
}

Partial<ResidualSums> FieldOperator::apply(Applied kind, const double* b, const Vector& x,
                                           Vector* y) {
  const FieldApplication<double> job{
      kind, A_, b, x.data(), {A_.frame, y != nullptr ? y->data() : nullptr}};
  ExactSum squares;
  for_each_plane(own_, [&](Lines lines) { kernels_.apply(job, lines, {own_, 1, squares}); });
  if (y != nullptr) share_borders(*y);
  return {{squares, squares}};
}

Partial<double> FieldOperator::dot(const Vector& u, const Vector& v) const {
  Partial<double> product;
  for_each_plane(own_, [&](Lines lines) {
    kernels_.dot(A_.frame, u.data(), v.data(), lines, {own_, 1, product.sums[0]});
  });
  return product;
}

Range FieldOperator::range_of(const Vector& v) const {
  Range range;
  for_each_run(own_, 2, [&](const Triple& cell, std::int64_t count) {
    range.include(range_of_nonzeros(std::span(v).subspan(A_.frame.position(cell), count)));
  });
  return range;
}

}  // namespace asor
