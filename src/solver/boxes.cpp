#include "solver/boxes.hpp"

#include <algorithm>
#include <utility>

#include "asor/solver.hpp"
#include "base/share.hpp"
#include "base/text.hpp"
#include "grid/medium/intake.hpp"

namespace asor {

std::string place_in(const Box& box, std::int64_t index, std::size_t dimensions) {
  return place_of_cell(cell_in(box, index), dimensions);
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

Redistribution plan_redistribution(const Team& team, const std::vector<Box>& boxes,
                                   const Turn& turn, const Placement& placement,
                                   const Box& region) {
  const std::int64_t interleaving = placement.interleaving();
  const Box given = overlap(boxes[team.rank()], region);
  const Triple step = turn(Triple{1, given.count[0], given.count[0] * given.count[1]});
  const Box mine = turn(given);
  Redistribution redistribution(team, interleaving * step[0]);
  for (const HeldBox& piece : placement.pieces_meeting(mine)) {
    for_each_run(overlap(piece.box, mine), interleaving,
                 [&](const Triple& cell, std::int64_t count) {
                   std::int64_t start = 0;
                   for (std::size_t axis = 0; axis < kAxes; ++axis)
                     start += (cell[axis] - mine.first[axis]) * step[axis];
                   redistribution.add_caller_segment(piece.rank, start, count);
                 });
  }
  const std::vector<Box> pieces = placement.own_pieces();
  for (std::size_t piece = 0; piece < pieces.size(); ++piece) {
    const Box wanted = overlap(pieces[piece], turn(region));
    for (int holder = 0; holder < team.size(); ++holder) {
      for_each_run(overlap(wanted, turn(boxes[holder])), interleaving,
                   [&](const Triple& cell, std::int64_t count) {
                     redistribution.add_block_segment(holder, placement.position(piece, cell),
                                                      count);
                   });
    }
  }
  redistribution.complete();
  return redistribution;
}

Box slab(const Grid& grid, int rank, int ranks) {
  const Stencil stencil(grid, {});
  if (rank < 0 || rank >= ranks) refuse("there is no rank ", rank, " among ", ranks);
  return slab_of(stencil.size, rank, ranks);
}

Box slab_of(const Triple& size, int rank, int ranks) {
  const auto [nx, ny, nz] = size;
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
