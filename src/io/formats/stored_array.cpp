#include "io/formats/stored_array.hpp"

#include <algorithm>
#include <tuple>

#include "base/text.hpp"

namespace asor::io {
namespace {

[[noreturn]] void refuse_shape(const StoredArray& array, const Shape& wanted,
                               const std::string& reason) {
  refuse(array.name(), " has the shape ", describe(array.shape()), ", but ", describe(wanted),
         " is needed: ", reason);
}

Vectors read_vectors(const Team& team, const StoredArray& array, const Wanted& wanted) {
  const Spread& spread = *wanted.vectors;
  const Slab& one = spread.slab;
  const Shape shape = array.shape();
  Slab slab = one;
  const bool several = shape.size() == one.shape.size() + 1 &&
                       std::equal(shape.begin() + 1, shape.end(), one.shape.begin());
  if (several) {
    slab.first.insert(slab.first.begin(), 0);
    slab.count.insert(slab.count.begin(), 1);
  } else if (one.shape.size() == 1 && shape == Shape{one.shape[0], 1}) {
    slab.first.push_back(0);
    slab.count.push_back(1);
  } else if (shape != one.shape) {
    refuse_shape(array, one.shape,
                 wanted.rows_are == kUnknowns ? order_of_axes(one.shape.size())
                                              : "the problem has " + wanted.counted_rows());
  }
  slab.shape = shape;
  const std::int64_t count = several ? shape[0] : 1;
  std::ignore = wanted.accept(team, spread.unknowns(), count, 0);
  const std::int64_t at_once = several ? array.depth() : 1;
  Vectors vectors;
  for (std::int64_t first = 0; first < count; first += at_once) {
    const std::int64_t taken = std::min(at_once, count - first);
    if (several) std::tie(slab.first[0], slab.count[0]) = std::pair(first, taken);
    std::vector<double> values = array.read(slab);
    if (!wanted.may_have_gaps) check_finite(slab, values, array.name());
    for (std::int64_t k = 0; taken > 1 && k < taken; ++k)
      vectors.emplace_back(values.data() + k * spread.count,
                           values.data() + (k + 1) * spread.count);
    if (taken == 1) vectors.push_back(std::move(values));
    team.check();
  }
  return vectors;
}

Vectors read_positions(const Team& team, const StoredArray& array, const Wanted& wanted) {
  const Shape shape = array.shape();
  if (shape.size() != 2) {
    refuse(array.name(), " has the shape ", describe(shape),
           ", but (nodes, 2) or (nodes, 3) is needed");
  }
  const Spread nodes = wanted.accept(team, shape[0], shape[1], 0);
  const Slab slab{shape, {nodes.first, 0}, {nodes.slab.count[0], shape[1]}};
  const std::vector<double> values = array.read(slab);
  check_finite(slab, values, array.name());
  Vectors axes(shape[1]);
  for (std::size_t k = 0; k < values.size(); ++k) axes[k % axes.size()].push_back(values[k]);
  return axes;
}

}  // namespace

void require_shape(const StoredArray& array, const Slab& slab, const std::string& reason) {
  if (array.shape() != slab.shape) refuse_shape(array, slab.shape, reason);
}

Vectors read_wanted(const Team& team, const StoredArray& array, const Wanted& wanted) {
  return wanted.positions ? read_positions(team, array, wanted) : read_vectors(team, array, wanted);
}

LentArray::LentArray(Slab held, std::span<const double> values, Labels labels)
    : held_(std::move(held)), values_(values), labels_(labels) {}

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
    const auto append_line = [&](const auto* all) {
      to.insert(to.end(), all + offset, all + offset + slab.count[axis]);
    };
    labels_.empty() ? append_line(values_.data()) : labels_.visit(append_line);
    return;
  }
  for (std::int64_t k = 0; k < slab.count[axis]; ++k) append(slab, axis + 1, offset + k, to);
}

}  // namespace asor::io
