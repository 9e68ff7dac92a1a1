#include "support/catch.hpp"
#include "support/mpi_spy.hpp"
#include "support/whole_system.hpp"

using namespace test;

namespace {

void check_product_and_rows(const Problem& problem, const asor::Setup& setup, Random& random) {
  const Sparse A = matrix_of(problem);
  const Values x = random_values(random, A.size());
  Spread spread(problem, setup);
  CHECK(distance(spread.multiply(x), multiply(A, x)) < 1e-14);
  Values in_place = spread.mine(x);
  spread.solver().multiply(in_place, in_place);
  CHECK(same_bits(spread.whole(in_place), spread.multiply(x)));

  const WholeSystem whole(problem, setup);
  const asor::LocalMatrix matrix = whole.op().rows();
  const asor::IndexMap& numbering = matrix.map;
  const asor::LocalCsr& rows = matrix.rows;
  const std::vector<int> row_of = whole.callers_rows(numbering);
  CHECK(whole.team.sum(rows.count()) == std::ssize(A));
  double worst = 0;
  for (asor::Local i = 0; i < rows.count(); ++i) {
    std::map<int, double> expected = A.at(row_of[i]);
    for (std::size_t k = rows.begin(i); k < rows.end(i); ++k) {
      const auto entry = expected.extract(row_of[rows.columns[k]]);
      worst = std::max(worst, entry ? std::abs(rows.values[k] / entry.mapped() - 1) : 1);
    }
    for (const auto& [column, missed] : expected) worst = std::max(worst, std::abs(missed));
  }
  CHECK(worst <= (problem.index() == 0 ? 0 : 1e-15));
}

}  // namespace

TEST_CASE("an operator multiplies by A, and gives its rows back", "[mpi]") {
  Random random(41);
  for (int trial = 0; trial < 10; ++trial) {
    for (const std::string& simd : asor::instruction_sets()) {
      CAPTURE(trial, simd);
      const asor::Setup setup{.block_rows = pick(random, 0, 2) * 60, .simd = simd};
      check_product_and_rows(random_grid(random, true), setup, random);
      check_product_and_rows(random_fine_grid(random, 3000, false), setup, random);
      check_product_and_rows(random_matrix(random, pick(random, 10, 400)), setup, random);
      check_product_and_rows(random_bands(random, 300, {1, 1 + trial % 4, 9, 17}), setup, random);
    }
  }
}

TEST_CASE("a preconditioner is applied again with the same bits and no collective", "[mpi]") {
  Random random(47);
  const Values r = random_values(random, 900);
  Spread spread(assemble({{30, 30}}), {.block_rows = 40});
  asor::Solver& solver = spread.solver();
  const Values own = spread.mine(r);
  Values z = own;
  CHECK_MENTIONS(message_of([&] { solver.precondition_again(own, z); }), "precondition");
  for (const asor::Method method : {asor::Method::amg_cg, asor::Method::cholesky}) {
    Values expected = own;
    solver.precondition(own, expected, method);
    const long before = mpi_counts().collectives;
    solver.precondition_again(own, z);
    CHECK(mpi_counts().collectives == before);
    CHECK(same_bits(z, expected));
    CHECK(solver.levels().front().unknowns == 900);
  }
}
