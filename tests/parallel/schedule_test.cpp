#include "parallel/schedule.hpp"

#include "grid/tiles/tiling.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

TEST_CASE("coupled tiles are in different stages, and natural order keeps their order") {
  test::Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    const asor::Setup setup{.block_rows = test::pick(random, 1, 100)};
    const asor::Tiling tiling(asor::Stencil(test::random_grid(random, false), setup),
                              setup.block_rows);
    const asor::Schedule coloured(tiling, asor::Ordering::coloured, 3);
    const asor::Schedule natural(tiling, asor::Ordering::natural, 3);
    CHECK(coloured.stages == std::min(2, tiling.blocks()));
    bool sound = true;
    for (int block = 0; block < tiling.blocks(); ++block) {
      for (const asor::Link& link : tiling.links(block)) {
        sound = sound && coloured.stage[link.block] != coloured.stage[block] &&
                (link.block < block) == (natural.stage[link.block] < natural.stage[block]);
      }
    }
    CHECK(sound);
  }
}

TEST_CASE("a plan counts the bytes and messages that cross between ranks") {
  // Four tiles of 64 x 64. Each rank has two side by side, one of each colour.
  const asor::Plan plan = asor::plan({{128, 128}}, {.block_rows = 4096}, 2);
  CHECK(plan.unknowns == 8192);
  CHECK(plan.halo_bytes == 1024);
  CHECK(plan.messages == 2);
  CHECK(plan.neighbours == 1);
  CHECK(plan.balance == 1);
  CHECK(plan.layout.useful_ranks == 2);
  CHECK(asor::plan({{128, 128}}, {.block_rows = 4096}, 4).balance == 0.5);
}

TEST_CASE("slabs follow each other through the grid") {
  test::Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const asor::Grid grid = test::random_grid(random, false);
    const int ranks = test::pick(random, 1, 40);
    std::int64_t next = 0;
    for (int rank = 0; rank < ranks; ++rank) {
      const auto [first, count] = asor::slab(grid, rank, ranks);
      if (count[1] > 0) REQUIRE((first[2] * grid.size[1] + first[1]) * grid.size[0] == next);
      next += count[0] * count[1] * count[2];
    }
    CHECK(next == asor::Stencil(grid, {}).unknowns());
  }
}

TEST_CASE("the boxes of mg-cg fill a node from 10^6 cells on, and 1024 ranks from 256^3") {
  const auto balance = [](std::vector<std::int64_t> size, int ranks) {
    return asor::plan({std::move(size)}, {}, ranks).loads.front().balance;
  };
  test::Random random(3);
  for (int trial = 0; trial < 300; ++trial) {
    // Its sides differ by up to four times. A thin slab may be cut less evenly, to repeat less
    // work.
    const int least = trial % 2 == 0 ? 500 : 50;
    std::vector<std::int64_t> size(trial % 2 == 0 ? 2 : 3);
    while (test::unknowns_of({size}) < 1000000) {
      for (std::int64_t& side : size) side = test::pick(random, least, 4 * least);
    }
    const int ranks = trial % 4 < 2 ? 64 : 128;
    CAPTURE(size, ranks);
    CHECK(balance(size, ranks) >= 0.75);
  }
  for (std::int64_t side = 256; side < 600; ++side) {
    CAPTURE(side);
    CHECK(balance({side, side, side}, 1024) >= 0.75);
  }
}
