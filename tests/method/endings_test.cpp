#include <cmath>
#include <utility>

#include "support/catch.hpp"
#include "support/models.hpp"
#include "support/problems.hpp"

using asor::Status;
using namespace test;

TEST_CASE("a tolerance below rounding stagnates soon, and names one that can be met") {
  Random random(2);
  for (const Problem& problem :
       {Problem(asor::Grid{{30, 21}}), Problem(chain(40)), Problem(random_matrix(random, 200))}) {
    const Sparse A = matrix_of(problem);
    const Values b = random_values(random, A.size());
    Spread spread(problem);
    for (asor::Options options : all_methods(problem)) {
      CAPTURE(problem.index(), A.size(), name_of(options.method));
      Values x;
      const asor::Result easy = spread.solve(b, x, options);
      REQUIRE(easy.status == Status::converged);
      CHECK(norm(residual(A, b, x)) <= 1.001e-8 * norm(b));

      options.rtol = GENERATE(1e-18, 0.0);
      const asor::Result hard = spread.solve(b, x = {}, options);
      REQUIRE(hard.status == Status::stagnated);
      CHECK(hard.iterations < 4 * easy.iterations + 200);
      options.rtol = hard.attainable_rtol.value_or(1);
      CHECK(options.rtol < 1e-11);
      CHECK(spread.solve(b, x = {}, options).status == Status::converged);
    }
  }
}

TEST_CASE("slow progress is not stagnation") {
  for (const Problem& problem : {Problem(asor::Grid{{400, 1}, {1, 1e3, 1}}), Problem(chain(400))}) {
    Values x;
    const asor::Options slow{.method = asor::Method::sor, .max_iterations = 20000, .omega = 0.1};
    CHECK(Spread(problem).solve(Values(400, 1), x, slow).status == Status::max_iterations);
  }
}

TEST_CASE("a matrix that is indefinite, or singular with no solution, is found out soon") {
  Random random(3);
  for (const Sparse& A : {chain(50, 1.5), chain(50, 1.995), chain(5, 2, 1), chain(300, 2, 1),
                          assemble(insulated({20, 20}))}) {
    Values b = random_values(random, A.size());
    for (double& value : b) value += 1;
    Spread spread(A);
    for (const asor::Options& options : all_methods(A)) {
      CAPTURE(A.size(), A[1].at(1), name_of(options.method));
      Values x;
      const asor::Result result = spread.solve(b, x, options);
      CHECK(result.status == Status::not_positive_definite);
      CHECK(result.iterations < 10000);
    }
  }
}

TEST_CASE("a dominant M-matrix that is held somewhere is definite at any contrast", "[mpi]") {
  for (const double high : {1e12, 1e13, 1e15}) {
    Sparse A(200);
    for (int i = 1; i < 200; ++i) connect(A, i, i - 1, i < 100 ? 1 : high);
    A[0][0] += 2;
    Spread spread(A, {.block_rows = 50});
    for (asor::Options options : all_methods(A)) {
      CAPTURE(high, name_of(options.method));
      options.max_iterations = 5000;
      Values x;
      const asor::Result result = spread.solve(Values(200, 1), x, options);
      CHECK(result.status != Status::not_positive_definite);
      CHECK(std::isfinite(result.relative_residual));
    }
  }
}

TEST_CASE("a singular system that has solutions is solved") {
  Random random(4);
  for (const Sparse& A : {chain(30, 2, 1), assemble(insulated({16, 16}))}) {
    Values b = multiply(A, random_values(random, A.size()));
    for (double& value : b) value /= 3;  // Or a factor would leave no residual at all.
    Spread spread(A);
    for (asor::Options options : all_methods(A)) {
      CAPTURE(A.size(), name_of(options.method));
      Values x;
      CHECK(spread.solve(b, x, options).status == Status::converged);
      CHECK(norm(residual(A, b, x)) <= 1.001e-8 * norm(b));
      options.rtol = 1e-19;
      CHECK(spread.solve(b, x = {}, options).status == Status::stagnated);
    }
  }
}

TEST_CASE("scaling A or b by 2^300 or 2^-300 changes only the scale of x") {
  Random random(5);
  const Sparse A = random_matrix(random, 150);
  const Values b = random_values(random, A.size());
  const int of_A = GENERATE(-300, 0, 300);
  const int of_b = GENERATE(-300, 0, 300);
  Sparse scaled_A = A;
  for (auto& row : scaled_A) {
    for (auto& [column, value] : row) value = std::ldexp(value, of_A);
  }
  for (const asor::Options& options : all_methods(A)) {
    Values x;
    Values y;
    const asor::Result plain = Spread(A).solve(b, x, options);
    const asor::Result extreme = Spread(scaled_A).solve(scaled(b, of_b), y, options);
    CHECK(same_bits(scaled(x, of_b - of_A), y));
    CHECK(same_bits(plain.history.residual, extreme.history.residual));
  }
}

TEST_CASE("b = 0 and a start that is the solution take no iterations", "[mpi]") {
  Random random(6);
  const Problem problem = GENERATE(Problem(asor::Grid{{9, 8}}), Problem(chain(72)));
  const Values solution = random_values(random, 72);
  Spread spread(problem);
  for (const asor::Options& options : all_methods(problem)) {
    Values x = solution;
    CHECK(spread.solve(multiply(matrix_of(problem), solution), x, options).iterations == 0);
    CHECK(same_bits(x, solution));
    const asor::Result zero = spread.solve(Values(72), x, options);
    CHECK(
        (zero.status == Status::converged && zero.iterations == 0 && zero.relative_residual == 0));
    CHECK(x == Values(72));
  }
}

TEST_CASE("atol is in the units of b") {
  const Sparse A = chain(60);
  const Values b(60, 1e6);
  Values x;
  CHECK(Spread(A).solve(b, x, {.method = asor::Method::rayleigh, .rtol = 0, .atol = 10}).status ==
        Status::converged);
  CHECK(norm(residual(A, b, x)) <= 10);
  CHECK(norm(residual(A, b, x)) > 1);
}

TEST_CASE("CG on a singular system stops at the floor, and does not run on into the noise") {
  Random random(7);
  asor::Grid thin = insulated({40, 40});
  thin.extent[0] = 30000;
  Values b = random_values(random, 1600);
  for (int k = 0; k < 800; ++k) b[1599 - k] = -b[k];
  using enum asor::Method;
  for (const auto& [problem, method] : {std::pair(Problem(thin), ssor_cg),
                                        {thin, mg_cg},
                                        {thin, amg_cg},
                                        {assemble(thin), ssor_cg},
                                        {assemble(thin), amg_cg}}) {
    CAPTURE(problem.index(), name_of(method));
    Values x;
    const asor::Result result =
        Spread(problem).solve(b, x, {.method = method, .accept_floor = false});
    CHECK(result.status == Status::stagnated);
    CHECK(result.relative_residual < 1e-4);
  }
  for (int exponent = 5; exponent < 40; ++exponent) {
    const Values far = scaled(random_values(random, 1600), exponent);
    for (const asor::Method method : {ssor_cg, mg_cg, amg_cg}) {
      CAPTURE(exponent, name_of(method));
      Values x = far;
      CHECK(Spread(insulated({40, 40})).solve(b, x, {.method = method}).status ==
            Status::converged);
    }
  }
}

TEST_CASE("slow progress from a start near the floor is not stagnation") {
  Spread spread(asor::Grid{{100, 100}});
  const Values b(10000, 1);
  Values x;
  for (const double rtol : {6e-12, 2e-12}) {
    CHECK(spread.solve(b, x, {.method = asor::Method::gauss_seidel, .rtol = rtol}).status ==
          Status::converged);
  }
}

TEST_CASE("a solution beyond the range of doubles is refused") {
  for (const double size : {1e200, 1e-200}) {
    const Sparse A{{{0, 2 * size}, {1, -size}}, {{0, -size}, {1, 2 * size}}};
    Values x;
    CHECK_MENTIONS(message_of([&] { Spread(A).solve(Values(2, 1 / size), x); }),
                   size > 1 ? "too small for doubles" : "too large for doubles");
  }
}
