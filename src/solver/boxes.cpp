#include "solver/boxes.hpp"

#include <algorithm>
#include <utility>

#include "asor/solver.hpp"
#include "base/share.hpp"
#include "base/text.hpp"

namespace asor {

std::string place_in(const Box& box, std::int64_t index, std::size_t dimensions) {
  std::vector<std::string> parts;
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    parts.push_back(text("xyz"[axis], " = ", box.first[axis] + index % box.count[axis]));
    index /= box.count[axis];
  }
  return text("index ", join(parts, ", "), " (from 0)");
}

std::vector<Box> gather_boxes(const Team& team, const Stencil& stencil, Box mine) {
  if (stencil.dimensions == 2) {
    mine.first[2] = 0;
    mine.count[2] = 1;
  }
  if (std::ranges::count(mine.count, 0) > 0) mine = {};
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (mine.first[axis] < 0 || mine.count[axis] < 0 ||
        mine.count[axis] > stencil.size[axis] - mine.first[axis]) {
      refuse("the box of rank ", team.rank(), " has ", mine.count[axis], " unknowns from index ",
             mine.first[axis], " along ", "xyz"[axis], ", where the grid has ", stencil.size[axis]);
    }
  }
  std::vector<Box> boxes = team.gather(std::vector{mine});
  std::int64_t covered = 0;
  for (int rank = 0; rank < team.size(); ++rank) {
    if (rank > team.rank() && volume(overlap(mine, boxes[rank])) > 0) {
      refuse("the boxes of ranks ", team.rank(), " and ", rank, " overlap");
    }
    covered += volume(boxes[rank]);
  }
  team.check();
  if (covered != stencil.unknowns())
    refuse("the ranks' boxes hold ", covered, " of the grid's ", stencil.unknowns(), " unknowns");
  return boxes;
}

Box slab(const Grid& grid, int rank, int ranks) {
  const Stencil stencil(grid, {});
  if (rank < 0 || rank >= ranks) refuse("there is no rank ", rank, " among ", ranks);
  const auto [nx, ny, nz] = stencil.size;
  const auto share = [](std::int64_t total, std::int64_t k, std::int64_t parts) {
    return std::pair(share_start(total, k, parts),
                     share_start(total, k + 1, parts) - share_start(total, k, parts));
  };
  if (ranks <= nz) {
    const auto [z, planes] = share(nz, rank, ranks);
    return {{0, 0, z}, {nx, ny, planes}};
  }
  const std::int64_t z = ((rank + 1) * nz - 1) / ranks;
  const auto [first_rank, sharers] = share(ranks, z, nz);
  const auto [y, lines] = share(ny, rank - first_rank, sharers);
  return {{0, y, z}, {nx, lines, 1}};
}

}  // namespace asor
