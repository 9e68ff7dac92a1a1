// When auto chooses amg-cg, and what a caller may do around it.
#include <cmath>

#include "support/catch.hpp"
#include "support/models.hpp"

using asor::Method;
using namespace test;

namespace {

const asor::Setup kSmallBlocks{.block_rows = 30};
const asor::Options kAlgebraic{.method = Method::amg_cg, .rtol = 1e-6};

Values solution_of(Spread& spread) {
  Values x;
  spread.solve(Values(spread.solver().layout().unknowns, 1), x, kAlgebraic);
  return x;
}

void check_choice(Spread& spread, const asor::Options& options, Method method,
                  const std::string& reason) {
  CAPTURE(reason);
  Values x;
  const asor::Result result =
      spread.solve(Values(spread.solver().layout().unknowns, 1), x, options);
  CHECK(result.status == asor::Status::converged);
  CHECK(result.method == method);
  CHECK_MENTIONS(result.reason, reason);
  CHECK(result.reason.empty() == (options.method != Method::automatic));
  CHECK(result.levels.empty() == (method == Method::ssor_cg));
  CHECK(result.error_estimate.has_value());
}

}  // namespace

TEST_CASE("auto says what it chose for a matrix, and why", "[mpi]") {
  Spread easy(assemble({{30, 30, 30}}));
  check_choice(easy, {}, Method::ssor_cg, "nothing else promised");
  CHECK(easy.solver().level_seconds() == 0);
  check_choice(easy, {.error_tol = 1e-9}, Method::amg_cg, "--error-tol");
  check_choice(easy, {.method = Method::amg_cg}, Method::amg_cg, "");

  Sparse A = assemble({{30, 30, 30}});
  connect(A, 70, 71, 1e11);
  Spread uneven(A);
  check_choice(uneven, {}, Method::amg_cg, "the diagonal varies");

  Spread small(chain(10));
  check_choice(small, {}, Method::cholesky, "is cheap");
  check_choice(small, {.omega = 1.5}, Method::ssor_cg, "is given");

  Spread wide(assemble({{300, 300}}));
  check_choice(wide, {}, Method::amg_cg, "a mesh this wide");

  Values signs(3000);  // They hide from the rows' sums how slow the sweeps will be.
  for (std::size_t i = 0; i < signs.size(); ++i) signs[i] = i % 2 == 0 ? 1 : -1;
  Spread slow(rescaled(chain(3000), signs), kSmallBlocks);
  check_choice(slow, {}, Method::cholesky, "ssor-cg was slow");
  check_choice(slow, {}, Method::cholesky, "");
}

TEST_CASE("levels that are built after an update have the coordinates from before", "[mpi]") {
  Random random(261);
  const asor::Setup setup{.block_rows = 30, .unit_diagonal = GENERATE(false, true)};
  Spread spread = spread_model(cantilever(random, {12, 2, 2}), setup);
  const Values before = solution_of(spread);
  Model other = cantilever(random, {12, 2, 2});
  for (int i = 0; i < 30; ++i) other.A[i][i] *= 10;
  spread.solver().update(Csr<int>(other.A, spread.rows()).view());
  Spread fresh = spread_model(other, setup);
  CHECK(same_bits(solution_of(spread), solution_of(fresh)));
  CHECK(!same_bits(solution_of(spread), before));
}

TEST_CASE("wrong coordinates and modes are refused on all ranks, and the old ones stay", "[mpi]") {
  Random random(262);
  const Model beam = cantilever(random, {12, 2, 2});
  Spread spread = spread_model(beam, kSmallBlocks);
  const Values before = solution_of(spread);
  const auto of_coordinates = [&](const Values& coordinates, int dimensions) {
    return message_of([&] { give_coordinates(spread, coordinates, dimensions); });
  };
  CHECK_MENTIONS(of_coordinates(Values(321), 3), "107 nodes in 3D for 324 unknowns");
  CHECK_MENTIONS(of_coordinates({}, 3), "0 nodes");
  CHECK_MENTIONS(of_coordinates(Values(216), 2), "must have 1 or 2");
  CHECK_MENTIONS(of_coordinates(beam.coordinates, 4), "1, 2 or 3 numbers");
  CHECK_MENTIONS(message_of([&] { spread.solver().set_coordinates({}, 0); }), "1, 2 or 3 numbers");
  CHECK_MENTIONS(
      message_of([&] { spread.solver().set_coordinates(Values(rank_in() == 0 ? 4 : 3), 3); }),
      "4 numbers on rank 0");

  std::vector<Values> modes = rigid_body_modes(beam.coordinates);
  for (const double bad : {HUGE_VAL, std::nan("")}) {
    Values coordinates = beam.coordinates;
    coordinates[322] = modes[4][300] = bad;
    CHECK_MENTIONS(of_coordinates(coordinates, 3), "not finite at node 108");
    CHECK_MENTIONS(message_of([&] { give_modes(spread, modes); }), "finite in vector 5, row 301");
  }
  CHECK_MENTIONS(message_of([&] { give_modes(spread, std::vector(13, modes[0])); }), "limit is 12");
  const Values longer(spread.rows().size() + (rank_in() == 0 ? 1 : 0));
  CHECK_MENTIONS(message_of([&] { spread.solver().set_near_null_space(longer); }),
                 "one value for each row");
  CHECK(same_bits(solution_of(spread), before));

  Spread grid(asor::Grid{{5, 5}});
  CHECK_MENTIONS(message_of([&] { give_coordinates(grid, Values(50), 2); }), "a matrix");
  CHECK_MENTIONS(message_of([&] { give_modes(grid, {Values(25, 1)}); }), "a matrix");
}

TEST_CASE("the coordinates of a scalar field change nothing", "[mpi]") {
  Random random(263);
  Spread spread(assemble({{20, 20}}), kSmallBlocks);
  const Values before = solution_of(spread);
  give_coordinates(spread, random_values(random, 800), 2);
  CHECK(same_bits(solution_of(spread), before));
}

TEST_CASE("a slow solid is advised to give its coordinates, until it does", "[mpi]") {
  Random random(264);
  const Model beam = cantilever(random, {60, 2, 2});
  const Values b = random_values(random, beam.A.size());
  Spread spread(beam.A, kSmallBlocks);
  Values x;
  const asor::Result slow = spread.solve(b, x, {.method = Method::amg_cg, .rtol = 1e-6});
  REQUIRE(slow.notes.size() == 1);
  CHECK_MENTIONS(slow.notes.front(), "--coordinates");
  give_coordinates(spread, beam.coordinates);
  x.clear();
  const asor::Result quick = spread.solve(b, x, kAlgebraic);
  CHECK(quick.notes.empty());
  CHECK(quick.iterations < 40);

  Sparse scalar = chain(3000);  // Slow too, as its near-null vector alternates.
  for (int i = 1; i < 3000; ++i) scalar[i][i - 1] = scalar[i - 1][i] = 1;
  const asor::Result other =
      Spread(scalar, kSmallBlocks).solve(random_values(random, 3000), x = {}, kAlgebraic);
  CHECK(other.iterations > 100);
  CHECK(other.notes.empty());
}
