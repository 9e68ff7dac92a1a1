#include "io/lent_array.hpp"

#include "base/text.hpp"

namespace asor::io {

LentArray::LentArray(Slab held, std::span<const double> values)
    : held_(std::move(held)), values_(values) {}

std::vector<double> LentArray::read(const Slab& slab) const {
  if (product(slab.count) == 0) return {};
  for (std::size_t axis = 0; axis < slab.count.size(); ++axis) {
    const std::int64_t skipped = slab.first[axis] - held_.first[axis];
    if (skipped < 0 || skipped + slab.count[axis] > held_.count[axis]) {
      refuse("a rank holds ", describe(held_.count), " of it from ", describe(held_.first),
             ", but needs ", describe(slab.count), " from ", describe(slab.first));
    }
  }
  std::vector<double> part;
  part.reserve(product(slab.count));
  append(slab, 0, 0, part);
  return part;
}

void LentArray::append(const Slab& slab, std::size_t axis, std::int64_t offset,
                       std::vector<double>& to) const {
  offset = offset * held_.count[axis] + slab.first[axis] - held_.first[axis];
  if (axis + 1 == slab.count.size()) {
    const auto line = values_.subspan(offset, slab.count[axis]);
    to.insert(to.end(), line.begin(), line.end());
    return;
  }
  for (std::int64_t k = 0; k < slab.count[axis]; ++k) append(slab, axis + 1, offset + k, to);
}

}  // namespace asor::io
