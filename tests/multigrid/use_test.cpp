// When multigrid is chosen or refused, and what a caller may do around it.
#include <cmath>

#include "support/catch.hpp"
#include "support/problems.hpp"

using asor::Method;
using namespace test;

namespace {

const asor::Grid kGrid{{30, 30}};
const Values kOnes(900, 1);

}  // namespace

TEST_CASE("auto is mg-cg on a grid, unless the caller relies on sweeps") {
  const auto chosen = [](Spread spread, const asor::Options& options,
                         const asor::Monitor& monitor) {
    Values x;
    const asor::Result result = spread.solve(kOnes, x, options, monitor);
    CHECK(spread.solver().method_for(options, monitor) == result.method);
    const bool multigrid = result.method == Method::mg_cg;
    CHECK(result.levels.empty() != multigrid);
    CHECK(result.error_estimate.has_value());
    CHECK(spread.solver().level_seconds() > 0);
    return result.method;
  };
  const asor::Monitor watching{.watch = [](const asor::Iteration&) { return asor::Request::none; }};
  const asor::Monitor advising{.advise = [](const asor::Iteration&) { return asor::Advice{}; }};
  CHECK(chosen(Spread(kGrid), {}, {}) == Method::mg_cg);
  CHECK(chosen(Spread(kGrid), {}, watching) == Method::mg_cg);
  CHECK(chosen(Spread(kGrid), {.error_tol = 1e-6}, advising) == Method::mg_cg);
  CHECK(chosen(Spread(kGrid), {}, advising) == Method::ssor_cg);
  CHECK(chosen(Spread(kGrid), {.omega = 1.5}, {}) == Method::ssor_cg);
  CHECK(chosen(Spread(kGrid, {asor::Ordering::natural}), {}, {}) == Method::ssor_cg);
}

TEST_CASE("mg-cg on a matrix is refused, and the solver stays usable", "[mpi]") {
  Spread spread(assemble(kGrid));
  Values x;
  CHECK_MENTIONS(message_of([&] { spread.solve(kOnes, x, {.method = Method::mg_cg}); }),
                 "needs a grid");
  CHECK(spread.solve(kOnes, x).status == asor::Status::converged);
}

TEST_CASE("error_tol is refused by the other methods, and if it is negative") {
  Spread spread(kGrid);
  for (asor::Options options : all_methods(kGrid)) {
    const bool has_estimate = on_residual_alone(options).error_tol.has_value();
    options.error_tol = has_estimate ? -1 : 1e-6;
    Values x;
    CHECK_MENTIONS(message_of([&] { spread.solve(kOnes, x, options); }),
                   has_estimate ? "--error-tol is -1" : "--error-tol needs multigrid or cholesky");
  }
}

TEST_CASE("a callback may stop mg-cg, but not set a step", "[mpi]") {
  Spread spread(kGrid, {.block_rows = 50});
  const asor::Options options{.method = Method::mg_cg};
  const bool last = rank_in() == size_of() - 1;
  Values unbroken;
  const asor::Result expected = spread.solve(kOnes, unbroken, options);

  const asor::Monitor stops{.advise = [&](const asor::Iteration& k) {
    CHECK((std::isnan(k.dDd) && std::isnan(k.rd)));
    CHECK(k.relative_residual == expected.history.residual.at(k.number));
    return asor::Advice{last && k.number == 3};
  }};
  Values x;
  const asor::Result stopped = spread.solve(kOnes, x, options, stops);
  CHECK(stopped.status == asor::Status::interrupted);
  CHECK(stopped.iterations == 3);

  const asor::Monitor steers{.advise = [&](const asor::Iteration&) {
    return last ? asor::Advice{.step = 3} : asor::Advice{};
  }};
  CHECK_MENTIONS(message_of([&] { spread.solve(kOnes, x, options, steers); }), "may only stop");
  spread.solve(kOnes, x = {}, options);
  CHECK(same_bits(x, unbroken));
}

TEST_CASE("new wall values give mg-cg the bits of a new solver, and leave the cycle as it is",
          "[mpi]") {
  Random random(111);
  for (int trial = 0; trial < 12; ++trial) {
    asor::Grid grid = random_fine_grid(random, 2000, false);
    CAPTURE(trial, grid.size);
    const asor::Setup setup{.block_rows = 50};
    const asor::Options options{.method = Method::mg_cg, .remove_imbalance = is_singular(grid)};
    const Values f = random_values(random, unknowns_of(grid));
    Spread spread(grid, setup);
    Values x;
    spread.solve(f, x, options);
    const Values z = spread.precondition(f);
    for (std::size_t side = 0; side < 2 * grid.size.size(); ++side) {
      grid.walls[side] = {grid.walls[side].condition, 1.0 * pick(random, -1, 1)};
      spread.solver().update(static_cast<asor::Side>(side), grid.walls[side]);
    }
    Values fresh;
    spread.solve(f, x = {}, options);
    Spread(grid, setup).solve(f, fresh, options);
    CHECK(same_bits(x, fresh));
    CHECK(same_bits(spread.precondition(f), z));
  }
}

TEST_CASE("a cycle works in place and on zeros, and refuses a bad vector on any rank", "[mpi]") {
  Spread spread(kGrid, {.block_rows = 50});
  Values r = spread.mine(kOnes);
  spread.solver().precondition(r, r);
  CHECK(same_bits(spread.whole(r), spread.precondition(kOnes)));
  CHECK(spread.precondition(Values(900)) == Values(900));

  Values broken = kOnes;
  broken.back() = NAN;
  CHECK_MENTIONS(message_of([&] { spread.precondition(broken); }), "r is not finite");
  CHECK_MENTIONS(message_of([&] { spread.multiply(broken); }), "x is not finite");
  Values longer(r.size() + (rank_in() == 0 ? 1 : 0));
  CHECK_MENTIONS(message_of([&] { spread.solver().precondition(r, longer); }), "z has");
  CHECK_MENTIONS(message_of([&] { spread.solver().multiply(r, longer); }), "y has");
}

TEST_CASE("a thin grid is planned with about the same memory either way round") {
  const int ranks = GENERATE(1, 4);
  const asor::Plan lying = plan(asor::Grid{{2000000, 1}}, {}, ranks);
  CHECK(lying.multigrid_bytes > 2 * 8 * 2000000 / ranks);  // b and x.
  for (const asor::Grid& grid : {asor::Grid{{1, 2000000}}, asor::Grid{{1, 1, 2000000}}}) {
    const asor::Plan standing = plan(grid, {}, ranks);
    for (const auto bytes :
         {&asor::Plan::multigrid_bytes, &asor::Plan::cg_bytes, &asor::Plan::sor_bytes}) {
      CAPTURE(ranks, grid.size);
      CHECK(std::abs(standing.*bytes - lying.*bytes) < lying.*bytes / 10);
    }
  }
}
