#include <cmath>

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

TEST_CASE("a callback can be a step rule", "[mpi]") {
  Spread spread(asor::Grid{{20, 20}}, {.block_rows = 50});
  const Values b(400, 1);
  Values built_in;
  Values own;
  const asor::Result armijo = spread.solve(b, built_in, {.method = asor::Method::armijo});
  const asor::Monitor rule{.advise = [](const asor::Iteration& k) {
    return asor::Advice{.step = (k.dDd / k.step / k.rd >= 0.89 ? 1.15 : 0.85) * k.step};
  }};
  for (const asor::Method method : {asor::Method::gauss_seidel, asor::Method::rayleigh}) {
    CHECK(same_bits(spread.solve(b, own = {}, {.method = method}, rule).history.omega,
                    armijo.history.omega));
    CHECK(same_bits(own, built_in));
  }
}

TEST_CASE("a callback on one rank stops all", "[mpi]") {
  Spread spread(chain(300), {.block_rows = 30});
  const bool last = rank_in() == size_of() - 1;
  const Values b(300, 1);
  Values x;
  const asor::Result result = spread.solve(b, x, {}, {.advise = [&](const asor::Iteration& k) {
                                             return asor::Advice{last && k.number == 5};
                                           }});
  CHECK(result.status == asor::Status::interrupted);
  CHECK(result.iterations == 5);

  const asor::Monitor throws{.watch = [&](const asor::Iteration&) {
    if (last) throw std::logic_error("my own fault");
    return asor::Request::none;
  }};
  for (const std::int64_t limit : {1, 1000}) {
    CHECK(message_of<asor::SystemError>(
              [&] { spread.solve(b, x, {.max_iterations = limit}, throws); }) == "my own fault");
  }
  CHECK(spread.solve(b, x).status == asor::Status::converged);
}

TEST_CASE("show_x gets the x that a run cut short there would give", "[mpi]") {
  Spread spread(chain(300), {.block_rows = 30});
  const Values b(300, 1e9);
  for (const asor::Method method :
       {asor::Method::wolfe, asor::Method::ssor_cg, asor::Method::amg_cg}) {
    CAPTURE(name_of(method));
    asor::Options options{.method = method, .max_iterations = 3, .reuse_omega = false};
    std::vector<Values> shown;
    const asor::Monitor monitor{
        .show_x = [&](std::span<const double> x) { shown.emplace_back(x.begin(), x.end()); }};
    Values x;
    spread.solve(b, x, options, monitor);
    REQUIRE(shown.size() == 3);
    for (options.max_iterations = 1; options.max_iterations <= 3; ++options.max_iterations) {
      spread.solve(b, x = {}, options);
      CHECK(same_bits(shown[options.max_iterations - 1], spread.mine(x)));
    }
  }
}

TEST_CASE("the omega that one solve learns serves the next") {
  const Values b(3600, 1);
  for (const asor::Method method :
       {asor::Method::rayleigh, asor::Method::wolfe, asor::Method::ssor_cg}) {
    Spread spread(assemble({{60, 60}}));
    Values x;
    const asor::Result first = spread.solve(b, x, {.method = method});
    CHECK(first.history.omega.front() == 1);
    CHECK(spread.solve(b, x = {}, {.method = method}).history.omega.front() > 1.5);
    CHECK(spread.solve(b, x = {}, {.method = method, .reuse_omega = false}).iterations ==
          first.iterations);
    spread.solver().update(Csr<int>(chain(3600, 9), spread.rows()).view());
    CHECK(spread.solve(b, x = {}, {.method = method}).history.omega.front() == 1);
  }
}

TEST_CASE("new values give the bits of a new solver", "[mpi]") {
  Random random(31);
  Sparse A = random_matrix(random, 300);
  const Values b = random_values(random, 300);
  Spread spread(A, {.block_rows = 40});
  for (int row = 0; row < 300; ++row) A[row][row] += 0.5;
  if (GENERATE(false, true)) A[0][299] = A[299][0] = 0.25;  // And a new pattern.
  spread.solver().update(Csr<int>(A, spread.rows()).view());

  Sparse broken = A;
  broken[7][200] = 1;
  CHECK_MENTIONS(
      message_of([&] { spread.solver().update(Csr<int>(broken, spread.rows()).view()); }),
      "not symmetric");
  Values updated;
  Values fresh;
  spread.solve(b, updated);
  Spread(A, {.block_rows = 40}).solve(b, fresh);
  CHECK(same_bits(updated, fresh));
}

TEST_CASE("new values may come with many more stored zeros", "[mpi]") {
  Random random(32);
  Sparse A = GENERATE_REF(chain(200), random_matrix(random, 200));
  Spread spread(A, {.block_rows = 100});
  const Values b(200, 1);
  Values before;
  spread.solve(b, before, {.rtol = 1e-11});
  for (auto& row : A) {
    for (int column = 0; column < 200; ++column) row.try_emplace(column, 0);
  }
  spread.solver().update(Csr<int>(A, spread.rows()).view());
  Values after;
  CHECK(spread.solve(b, after, {.rtol = 1e-11}).status == asor::Status::converged);
  CHECK(distance(after, before) < 1e-7);
}

TEST_CASE("a sweep that overflows leaves nothing behind for the next solve", "[mpi]") {
  const Problem problem = GENERATE(Problem(asor::Grid{{30, 30}}), Problem(assemble({{30, 30}})));
  Spread spread(problem, {.block_rows = 300});
  const Values b(900, 1);
  for (const asor::Options& options : all_methods(problem)) {
    Values huge(900, 1e308);
    spread.solver().relax(spread.mine(b), huge = spread.mine(huge),
                          {asor::Sweep::symmetric, 1.5, 2});
    Values x;
    Values fresh;
    spread.solve(b, x, options);
    Spread(problem, {.block_rows = 300}).solve(b, fresh, options);
    CHECK(same_bits(x, fresh));
  }
}

TEST_CASE("a request to stop does not wait for a distant update", "[mpi]") {
  const asor::Monitor impatient{.watch = [](const asor::Iteration&) {
    return rank_in() == 0 ? asor::Request::save_and_stop : asor::Request::none;
  }};
  const asor::Options rare{.method = asor::Method::wolfe, .update_every = 50000};
  Values x;
  const asor::Result result =
      Spread(asor::Grid{{200, 200}}).solve(Values(40000, 1), x, rare, impatient);
  CHECK(result.status == asor::Status::interrupted);
  CHECK(result.iterations < 1000);
}

TEST_CASE("values outside an enum are refused, and never taken for another") {
  asor::Grid grid = insulated({4, 4});
  const auto refusal = [&](const asor::Setup& setup) {
    return message_of([&] { asor::Solver(MPI_COMM_SELF, grid, {{}, {4, 4}}, setup); });
  };
  CHECK_MENTIONS(refusal({.ordering = static_cast<asor::Ordering>(9)}), "ordering number 9");
  grid.wall(asor::Side::ymin).condition = static_cast<asor::Condition>(9);
  CHECK_MENTIONS(refusal({}), "ymin has the unknown kind 9");
  grid.centring = static_cast<asor::Centring>(9);
  CHECK_MENTIONS(refusal({}), "centring number 9");
}

TEST_CASE("bad input on one rank throws the same error on all", "[mpi]") {
  const bool last = rank_in() == size_of() - 1;
  const Sparse A = chain(3 * size_of());
  Csr<int> rows(A, {3 * rank_in(), 3 * rank_in() + 1, 3 * rank_in() + 2});
  const auto build = [&] { return asor::Solver(MPI_COMM_WORLD, rows.view()); };
  const std::string last_row = "row " + std::to_string(A.size());

  SECTION("a column out of range") {
    if (last) rows.columns.back() = -1;
    CHECK_MENTIONS(message_of(build), last_row + " has the column index -1");
  }
  SECTION("offsets that promise too much") {
    if (last) ++rows.offsets.back();
    CHECK_MENTIONS(message_of(build), "promise");
  }
  SECTION("a value that is not finite") {
    if (last) rows.values.back() = NAN;
    CHECK_MENTIONS(message_of(build),
                   last_row + ", column " + std::to_string(A.size() - 1) + " is not finite");
  }
  SECTION("vectors and options") {
    asor::Solver solver = build();
    Values x(3, 7);
    CHECK_MENTIONS(message_of([&] { solver.solve(Values(last ? 2 : 3), x); }), "b has 2 values");
    CHECK_MENTIONS(message_of([&] {
                     solver.solve(Values{1, 1, last ? HUGE_VAL : 1}, x);
                   }),
                   "b is not finite at " + last_row);
    CHECK_MENTIONS(message_of([&] { solver.solve(Values(3, 1), x, {.rtol = last ? -1.0 : 1.0}); }),
                   "--rtol is -1 but must be 0 or more");
    if (size_of() > 1)
      CHECK_MENTIONS(message_of([&] { solver.solve(Values(3, 1), x, {.rtol = last ? 0.1 : 0.2}); }),
                     "differ");
    CHECK(x == Values(3, 7));
  }
  SECTION("boxes that do not tile the grid") {
    const asor::Grid grid{{4, size_of() + 1}};
    const auto with = [&](const asor::Box& box) {
      return message_of([&] { asor::Solver(MPI_COMM_WORLD, grid, box); });
    };
    CHECK_MENTIONS(with({{0, rank_in()}, {4, 1}}), "of the grid's");
    CHECK_MENTIONS(with({{0, rank_in()}, {last ? 5 : 4, 1}}), "along x");
    if (size_of() > 1) CHECK_MENTIONS(with({{0, rank_in()}, {4, 2}}), "overlap");
  }
}
