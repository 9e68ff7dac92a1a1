#include "grid/medium/cells.hpp"

#include <bit>
#include <utility>

namespace asor {
namespace {

/// Makes the terms of the rank's lines, one after the other.
class LineMaker {
 public:
  explicit LineMaker(const Cells& cells)
      : cells_(cells), axes_(cells.geometry.axes), count_(cells.patch.own().count[0]) {
    for (std::vector<double>& values : line_.coupling) values.resize(count_);
    line_.hold.resize(count_);
    line_.walls.resize(count_);
    const std::int64_t first = cells.patch.own().first[0];
    for (std::int64_t x = first; x < first + count_; ++x) widths_.push_back(axes_[0].width(x));
  }

  ASOR_ALSO_FOR_AVX2 const LineTerms& make(const Triple& first) {
    line_.first = first;
    at_ = cells_.patch.index(first);
    std::ranges::fill(line_.walls, 0.0);
    const double area = cells_.geometry.area(first, 0);
    double* const hold = line_.hold.data();
    const double* const width = widths_.data();
    if (cells_.shifts.empty()) {
      const double shift = cells_.uniform_shift;
      for (std::int64_t k = 0; k < count_; ++k) hold[k] = shift * (width[k] * area);
    } else {
      const double* const shifts = &cells_.shifts[at_];
      for (std::int64_t k = 0; k < count_; ++k) hold[k] = shifts[k] * (width[k] * area);
    }
    along_x(area);
    for (std::size_t side = 2; side < 2 * cells_.geometry.dimensions; ++side) across(side);
    if (cells_.has_roles) apply_roles();
    return line_;
  }

 private:
  void along_x(double area) {
    const double scale = 2 * area / (axes_[0].spacing * axes_[0].spacing);
    const double* r = along_x_ = cells_.along(0).line(at_, count_, own_);
    const double* width = widths_.data();
    double* west = line_.coupling[0].data();
    for (std::int64_t k = 1; k < count_; ++k)
      west[k] = scale / (width[k - 1] * r[k - 1] + width[k] * r[k]);
    std::copy(west + 1, west + count_, line_.coupling[1].begin());
    one_face(0, 0);
    one_face(count_ - 1, 1);
  }

  void across(std::size_t side) {
    if (cells_.geometry.meets_wall(line_.first, side)) {
      std::ranges::fill(line_.coupling[side], 0.0);
      for (std::int64_t k = 0; cells_.geometry.wall_holds(side) && k < count_; ++k)
        one_face(k, side);
      return;
    }
    const std::size_t axis = side / 2;
    const Axis& along = axes_[axis];
    const double depth = axes_[3 - axis].width(line_.first[3 - axis]);
    const double square = along.spacing * along.spacing;
    const double own = along.width(line_.first[axis]);
    const double other = along.width(line_.first[axis] + (side % 2 == 0 ? -1 : 1));
    const CellField& field = cells_.along(axis);
    const double* r = cells_.resistivities.size() > 1 ? field.line(at_, count_, own_) : along_x_;
    const double* beyond = field.line(at_ + cells_.patch.step(side), count_, beyond_);
    const double* width = widths_.data();
    double* coupling = line_.coupling[side].data();
    const double scale = 2 * depth / square;
    for (std::int64_t k = 0; k < count_; ++k)
      coupling[k] = scale * width[k] / (own * r[k] + other * beyond[k]);
  }

  void one_face(std::int64_t k, std::size_t side) {
    const Triple cell{line_.first[0] + k, line_.first[1], line_.first[2]};
    const bool at_wall = cells_.geometry.meets_wall(cell, side);
    line_.coupling[side][k] = at_wall ? 0 : cells_.conductance(cell, side);
    if (at_wall && cells_.geometry.wall_holds(side))
      line_.walls[k] += cells_.conductance(cell, side);
  }

  // With no branch on a cell's role, which in a porous image is a toss-up.
  void apply_roles() {
    const std::uint8_t* __restrict roles = &cells_.roles[at_];
    double* hold = line_.hold.data();
    for (std::size_t side = 0; side < 2 * cells_.geometry.dimensions; ++side) {
      if (side >= 2 && cells_.geometry.meets_wall(line_.first, side)) continue;
      Triple last = line_.first;
      last[0] += count_ - 1;
      const std::int64_t first = side == 0 && cells_.geometry.meets_wall(line_.first, 0) ? 1 : 0;
      const std::int64_t end = count_ - (side == 1 && cells_.geometry.meets_wall(last, 1) ? 1 : 0);
      const std::int64_t step = cells_.patch.step(side);
      double* coupling = line_.coupling[side].data();
      for (std::int64_t k = first; k < end; ++k) {
        const double kept = where((roles[k] | roles[k + step]) == kUnknownCell, coupling[k]);
        hold[k] += coupling[k] - kept;
        coupling[k] = kept;
      }
    }
    double* const walls = line_.walls.data();
    for (std::int64_t k = 0, end = count_; k < end; ++k) {
      hold[k] = where(roles[k] == kUnknownCell, hold[k]);
      walls[k] = where(roles[k] == kUnknownCell, walls[k]);
    }
  }

  const Cells& cells_;
  const std::array<Axis, kAxes>& axes_;
  std::int64_t count_;
  std::vector<double> widths_;
  std::vector<double> own_;  // Resistivities, if they come as codes.
  std::vector<double> beyond_;
  const double* along_x_ = nullptr;
  LineTerms line_{};
  std::int64_t at_ = 0;
};

}  // namespace

// Along x it must round as LineMaker does, or the system would depend on the ranks' boxes.
double Cells::conductance(const Triple& cell, std::size_t side) const {
  const std::size_t axis = side / 2;
  const Axis& line = geometry.axes[axis];
  const std::int64_t at = patch.index(cell);
  const double scale = 2 * geometry.area(cell, axis) / (line.spacing * line.spacing);
  const double own = line.width(cell[axis]) * resistivity(axis, at);
  if (geometry.meets_wall(cell, side))
    return scale / (2 * (geometry.to_wall * own + line.wall_resistance[side % 2]));
  const double other = line.width(cell[axis] + (side % 2 == 0 ? -1 : 1));
  return scale / (own + other * resistivity(axis, at + patch.step(side)));
}

void Cells::for_each_line(const std::function<void(const LineTerms&)>& visit) const {
  LineMaker maker(*this);
  Pacer pacer(patch.team(), "reading the medium");
  for_each_run(patch.own(), 1, [&](const Triple& first, std::int64_t count) {
    pacer.count(count * kSides);
    visit(maker.make(first));
  });
}

Cells Cells::on(std::vector<Box> boxes) const {
  Cells there{.geometry = geometry,
              .patch = Patch(patch.team(), geometry, std::move(boxes)),
              .uniform_shift = uniform_shift,
              .has_shifts = has_shifts,
              .has_roles = has_roles,
              .has_fixed = has_fixed};
  for (const CellField& field : resistivities)
    there.resistivities.emplace_back().fetch(there.patch, patch, field);
  if (has_fixed) there.patch.fetch(patch, fixed_roles, there.fixed_roles);
  if (has_shifts) there.patch.fetch(patch, shifts, there.shifts);
  if (has_roles) there.patch.fetch(patch, roles, there.roles);
  return there;
}

void with_cells_on(const Cells& cells, std::vector<Box> boxes,
                   const std::function<void(const Cells&)>& use) {
  const auto same = [](const Box& a, const Box& b) {
    return a.first == b.first && a.count == b.count;
  };
  if (std::ranges::equal(boxes, cells.patch.boxes(), same)) return use(cells);
  use(cells.on(std::move(boxes)));
}

}  // namespace asor
