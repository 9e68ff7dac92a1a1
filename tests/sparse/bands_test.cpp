// Which blocks are stored as bands, and in how much memory. The solver's tests check the
// arithmetic.
#include "sparse/bands.hpp"

#include <set>

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

class Stored {
 public:
  Stored(const Sparse& A, std::size_t lanes, bool thrifty) {
    const Csr<int> rows = Csr<int>(A, natural_order(A)).sort();
    asor::BandBuilder builder(lanes, thrifty, arena_);
    builder.start(A.size(), rows.values.size());
    for (int row = 0; row < std::ssize(A) && !builder.has_given_up(); ++row) {
      const int first = rows.offsets[row];
      const std::size_t lower = std::distance(A[row].begin(), A[row].find(row));
      builder.add_row(asor::RowView(&rows.columns[first], &rows.values[first], lower, 0),
                      A[row].at(row));
    }
    bands = builder.finish();
  }

  [[nodiscard]] std::size_t distinct_slices() const {
    std::set<std::uint32_t> starts;
    for (const asor::Slice& slice : bands->slices) starts.insert(slice.values);
    return starts.size();
  }

  std::optional<asor::Bands> bands;

 private:
  asor::Arena arena_{0};
};

}  // namespace

TEST_CASE("a uniform mesh stores each kind of slice once") {
  const std::size_t lanes = GENERATE(4, 8);
  const Stored stored(assemble({{32, 50}}), lanes, true);
  REQUIRE(stored.bands);
  CHECK(stored.bands->slices.size() == 1600 / lanes);
  // Starting a line or not, in the first line or not.
  CHECK(stored.distinct_slices() == 4);
  CHECK(stored.bands->repeats);
  CHECK(stored.bands->reach == 40);
}

TEST_CASE("bands keep the diagonal, and are dense only where a register couples within itself") {
  Random random(51);
  const std::size_t lanes = GENERATE(4, 8);
  const int near = GENERATE(2, 9);
  const Sparse A = random_bands(random, 403, {1, near, 20, 21, 22, 23});
  const Stored stored(A, lanes, false);
  REQUIRE(stored.bands);
  CHECK(stored.distinct_slices() == stored.bands->slices.size());
  CHECK(std::ranges::any_of(stored.bands->slices, &asor::Slice::dense) == (near == 2));
  for (int row = 0; row < 403; ++row) CHECK(stored.bands->diagonal(row) == A[row].at(row));
}

TEST_CASE("bands are not used where they would be mostly padding") {
  Random random(52);
  Sparse scattered = chain(3000, 9, 9);
  for (int row = 1; row < 3000; ++row) {
    for (int k = 0; k < 3; ++k) {
      const int column = pick(random, 0, row - 1);
      scattered[row][column] = scattered[column][row] = -0.01;
    }
  }
  CHECK(!Stored(scattered, 8, false).bands);

  const Sparse dense_slices = random_bands(random, 400, {1, 2, 20, 21, 22, 23});
  CHECK(Stored(dense_slices, 8, false).bands);
  CHECK(!Stored(dense_slices, 8, true).bands);
  CHECK(!Stored(dense_slices, 2, false).bands);
}
