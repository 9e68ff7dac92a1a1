#include "base/team.hpp"

#include "base/text.hpp"
#include "support/catch.hpp"
#include "support/mpi_spy.hpp"
#include "support/problems.hpp"

TEST_CASE("an exchange delivers all mail, and sends only to the ranks that it names", "[mpi]") {
  const asor::Team team(MPI_COMM_WORLD);
  test::Random random(31);  // Every rank draws every rank's mail.
  for (int round = 0; round < 40; ++round) {
    asor::Mail<int> mail;
    asor::Mail<int> expected;
    long peers = 0;
    for (int from = 0; from < team.size(); ++from) {
      for (int to = 0; to < team.size(); ++to) {
        const std::size_t length = test::pick(random, 0, 1) == 0 ? 0 : test::pick(random, 1, 30000);
        const std::vector<int> letter(length, 100 * round + 10 * from + to);
        if (from == team.rank()) mail[to] = letter;
        if (to == team.rank() && length > 0) expected[from] = letter;
        peers += from == team.rank() && to != from && length > 0 ? 1 : 0;
      }
    }
    const long before = mpi_counts().sends;
    CHECK((team.exchange(mail) == expected));
    CHECK(mpi_counts().sends - before == 2 * peers);  // Its size, and then itself.
  }
}

TEST_CASE("a rank that fails before an exchange ends it on all", "[mpi]") {
  const asor::Team team(MPI_COMM_WORLD);
  const int last = team.size() - 1;
  const std::string message = team.attempt([&] {
    if (team.rank() == last) asor::refuse("the last rank gave up");
    static_cast<void>(team.exchange(asor::Mail<int>{{last, {1}}}));
  });
  CHECK(message == "the last rank gave up");
  const asor::Mail<int> next = team.exchange(asor::Mail<int>{{last, {2}}});
  CHECK(asor::joined(next) == std::vector<int>(team.rank() == last ? team.size() : 0, 2));
}
