#include "grid/medium/floating.hpp"

namespace asor {

template <class Visit>
void FloatingParts::for_each_member(Visit visit) const {
  cells_.patch.for_each_own([&](const Triple& cell, std::int64_t /*at*/, std::int64_t in_box) {
    const std::int32_t part = parts_.of_cell.empty() ? 0 : parts_.of_cell[in_box];
    if (part >= 0) visit(part, cell, in_box);
  });
}

template <class Term>
const std::vector<double>& FloatingParts::sums_of(Term term) {
  return sums_.of([&](auto add) {
    for_each_member([&](std::size_t part, const Triple& cell, std::int64_t in_box) {
      add(part, term(cell, in_box));
    });
  });
}

FloatingParts::FloatingParts(const Cells& cells, const Parts& parts)
    : cells_(cells),
      parts_(parts),
      sums_(cells.patch.team(), parts.floating.size()),
      counts_(parts.floating.size()),
      volumes_(parts.floating.size()) {
  cells.patch.team().check();
  counts_ = sums_of([](const Triple& /*cell*/, std::int64_t /*in_box*/) { return 1.0; });
  volumes_ = sums_of(
      [&](const Triple& cell, std::int64_t /*in_box*/) { return cells.geometry.volume_of(cell); });
}

void FloatingParts::centre(std::span<double> u) {
  const std::vector<double>& sums = sums_of([&](const Triple& cell, std::int64_t in_box) {
    return cells_.geometry.volume_of(cell) * u[in_box];
  });
  for_each_member([&](std::size_t part, const Triple& /*cell*/, std::int64_t in_box) {
    u[in_box] -= sums[part] / volumes_[part];
  });
}

FloatingParts::Imbalance FloatingParts::imbalance(std::span<const double> b) {
  const std::vector<double>& sums =
      sums_of([&](const Triple& /*cell*/, std::int64_t in_box) { return b[in_box]; });
  const auto [norm, worst] = imbalance_of(sums, counts_);
  return {norm, sums[worst] / volumes_[worst],
          cell_in({{}, cells_.geometry.size()}, parts_.floating[worst])};
}

void FloatingParts::balance(std::span<double> b, bool evenly_in_space) {
  const std::vector<double>& sums =
      sums_of([&](const Triple& /*cell*/, std::int64_t in_box) { return b[in_box]; });
  for_each_member([&](std::size_t part, const Triple& cell, std::int64_t in_box) {
    b[in_box] -= evenly_in_space ? sums[part] / volumes_[part] * cells_.geometry.volume_of(cell)
                                 : sums[part] / counts_[part];
  });
}

}  // namespace asor
