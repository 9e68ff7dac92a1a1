#include "parallel/halo.hpp"

#include "support/catch.hpp"
#include "support/problems.hpp"

namespace {

/// Blocks on a periodic axis. Face 0 is a block's low side, and sends one value fewer than face 1.
class Ring final : public asor::BlockGraph {
 public:
  explicit Ring(int blocks) : blocks_(blocks) {}

  [[nodiscard]] int blocks() const override { return blocks_; }
  [[nodiscard]] std::int64_t unknowns(int /*block*/) const override { return 1; }
  [[nodiscard]] std::int64_t cost(int /*block*/) const override { return 1; }
  [[nodiscard]] std::int64_t bytes(int /*block*/) const override { return 0; }
  [[nodiscard]] std::vector<asor::Link> links(int block) const override {
    std::vector<asor::Link> links{{(block + 1) % blocks_, 1, 0, 9, 8},
                                  {(block + blocks_ - 1) % blocks_, 0, 1, 8, 9}};
    std::ranges::stable_sort(links, {}, &asor::Link::block);
    return links;
  }

 private:
  int blocks_;
};

}  // namespace

TEST_CASE("a block may meet one neighbour, or itself, on two faces", "[mpi]") {
  const asor::Team team(MPI_COMM_WORLD);
  const Ring ring(GENERATE(1, 2, 3, 4, 7));
  const auto ordering = GENERATE(asor::Ordering::coloured, asor::Ordering::natural);
  asor::Halo halo(team, ring, asor::Schedule(ring, ordering, team.size()));
  asor::Halo::Buffer buffer = halo.new_buffer();
  std::int64_t right = 0;
  halo.exchange(
      buffer,
      [&](std::size_t k) {
        for (const asor::Port& port : halo.ports(k))
          std::fill_n(&buffer[port.outbox], port.sent, 10 * halo.blocks()[k] + port.face);
      },
      [&](std::size_t k) {
        for (const asor::Port& port : halo.ports(k)) {
          right += std::ranges::count(std::span(buffer).subspan(port.inbox, port.received),
                                      10 * port.block + 1 - port.face);
        }
      });
  CHECK(team.sum(right) == 17 * ring.blocks());
}
