#include "solver/thread_share.hpp"

#include "asor/solver.hpp"
#include "base/option_tables.hpp"
#include "base/share.hpp"
#include "base/text.hpp"
#include "grid/box.hpp"

namespace asor {

Share::Share(const Matrix& matrix, int thread, int threads)
    : thread_(thread),
      threads_(threads),
      total_(std::max<std::size_t>(matrix.offsets.size(), 1) - 1),
      first_(share_start(total_, thread, threads)),
      count_(share_start(total_, thread + 1, threads) - first_) {}

Share::Share(const Grid& grid, const Box& box, int thread, int threads)
    : thread_(thread), threads_(threads), box_(box) {
  if (is_whole()) return;
  all_ = slab(grid, 0, 1);
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    if (box.first[axis] != 0 || box.count[axis] != all_.count[axis])
      refuse("the box of a process that works alone must be the whole grid");
  }
  box_ = slab(grid, thread, threads);
  total_ = volume(all_);
  first_ = index_in(all_, box_.first);
  count_ = volume(box_);
}

void Share::require_length(std::size_t length, std::size_t needed, std::string_view name) {
  if (length != needed) refuse(name, " has ", length, " values, but needs ", needed);
}

Matrix Share::of(const Matrix& whole, Array<std::int64_t>& offsets) const {
  if (is_whole()) return whole;
  if (whole.offsets.size() != total_ + 1)
    refuse("the matrix now has ", std::max<std::size_t>(whole.offsets.size(), 1) - 1, " rows, not ",
           total_, ": that needs a new solver");
  const std::int64_t base = whole.index_base;
  const auto entries =
      static_cast<std::int64_t>(std::min(whole.columns.size(), whole.values.size()));
  const auto start_of = [&](std::size_t row) {
    const std::int64_t offset = whole.offsets[row];
    if (offset < base || offset - base > (row == 0 ? 0 : entries))
      refuse("the offset of row ", row + 1, " is ", offset, ", but the offsets must rise from ",
             base, " to at most ", entries + base);
    return offset - base;
  };
  const std::int64_t start = start_of(first_);
  const std::size_t length = std::max(start, start_of(first_ + count_)) - start;
  offsets.resize(count_ + 1);
  for (std::size_t row = 0; row <= count_; ++row)
    offsets[row] = start_of(first_ + row) + base - start;
  Matrix part{offsets,
              {},
              whole.values.subspan(start, length),
              whole.index_base,
              of_integers(whole.blocks, "the list of blocks"),
              whole.node_size};
  whole.columns.visit([&](const auto* data) { part.columns = std::span(data + start, length); });
  return part;
}

Grid Share::of(const Grid& whole) const {
  Grid part = whole;
  part.medium = of(whole.medium);
  for (std::size_t side = 0; side < std::min(kSides, 2 * whole.size.size()); ++side)
    part.walls[side] = of(static_cast<Side>(side), whole.walls[side]);
  return part;
}

Medium Share::of(Medium whole) const {
  const auto cut = [&](CellValues& field, std::string_view name) {
    if (!field.values.empty()) field.values = of(field.values, name);
  };
  for (CellValues& k : whole.coefficient) cut(k, "--coefficient");
  cut(whole.shift, "--shift");
  whole.regions = of_integers(whole.regions, "--regions");
  return whole;
}

Wall Share::of(Side side, const Wall& whole) const {
  const auto index = static_cast<std::size_t>(side);
  if (is_whole() || whole.values.empty() || index >= kSides) return whole;
  const Box layer = layer_at(index, all_.count);
  require_length(whole.values.size(), volume(layer),
                 text("the boundary condition on ", kSideNames[index]));
  Wall part{whole.condition, whole.value, {}, whole.transfer};
  for_each_cell(overlap(box_, layer), [&](const Triple& cell) {
    part.values.push_back(whole.values[index_in(layer, cell)]);
  });
  return part;
}

// A vector of another length gets one that no thread's has, and so counts as not whole.
State Share::of(const State& whole) const {
  State part{whole.version, whole.method, whole.history, whole.scalars, {}};
  for (const auto& [name, values] : whole.vectors) {
    if (name != "x" && values.size() != total_) {
      part.vectors[name].resize(count_ + 1);
      continue;
    }
    const std::span own = of(std::span(values), "the State's x");
    part.vectors[name].assign(own.begin(), own.end());
  }
  return part;
}

std::span<const double> Share::of_nodes(std::span<const double> coordinates, int dimensions) const {
  if (dimensions < 1 || coordinates.size() % dimensions != 0) return coordinates;  // To be refused.
  const std::int64_t nodes = std::ssize(coordinates) / dimensions;
  return coordinates.first(share_start(nodes, thread_ + 1, threads_) * dimensions)
      .subspan(share_start(nodes, thread_, threads_) * dimensions);
}

std::span<const double> Share::of_each(std::span<const double> vectors, Array<double>& copy) const {
  if (is_whole()) return vectors;
  for (; !vectors.empty(); vectors = vectors.subspan(total_)) {
    const std::span own =
        of(vectors.first(std::min(total_, vectors.size())), "the last vector of --near-null-space");
    copy.insert(copy.end(), own.begin(), own.end());
  }
  return copy;
}

void Share::fill_faces(int axis, std::span<double> whole,
                       const std::function<void(std::span<double>)>& fill) const {
  if (is_whole() || axis < 0 || axis > 2 || volume(all_) == 0) return fill(whole);
  Box all = all_;
  Box own = box_;
  ++all.count[axis];
  if (count_ > 0) ++own.count[axis];
  require_length(whole.size(), volume(all), "the array for the fluxes");
  Array<double> values(volume(own));
  fill(values);
  // The next box has this one's last faces too.
  for_each_run(end_of(own, axis) < all.count[axis] ? box_ : own, 1,
               [&](const Triple& face, std::int64_t count) {
                 std::copy_n(&values[index_in(own, face)], count, &whole[index_in(all, face)]);
               });
}

State joined(std::span<State> parts) {
  State whole = std::move(parts.front());
  for (auto& [name, values] : whole.vectors) {
    std::size_t length = values.size();
    for (State& part : parts.subspan(1)) length += part.vectors[name].size();
    values.reserve(length);
    for (State& part : parts.subspan(1)) {
      const std::vector<double> more = std::move(part.vectors[name]);
      values.insert(values.end(), more.begin(), more.end());
    }
  }
  return whole;
}

}  // namespace asor
