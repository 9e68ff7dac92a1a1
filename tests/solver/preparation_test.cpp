// Systems as finite-element codes leave them.
#include <cmath>

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

/// All methods must find the solution, not just a small residual, and the product must be that of
/// the caller's A.
void check_solves(const Sparse& A, const Values& solution,
                  const asor::Setup& setup = {.block_rows = 20}) {
  Spread spread(A, setup);
  const Values b = multiply(A, solution);
  const Values product = spread.multiply(solution);
  for (int row = 0; row < std::ssize(A); ++row)
    CHECK(std::abs(product[row] - b[row]) <= 1e-13 * std::abs(A[row].at(row)));
  for (const asor::Options& options : all_methods(A)) {
    CAPTURE(name_of(options.method));
    Values x;
    CHECK(spread.solve(b, x, options).status == asor::Status::converged);
    CHECK(distance(x, solution) < 1e-5);
    CHECK(spread.solve(b, x, on_residual_alone(options)).iterations == 0);
  }
}

}  // namespace

TEST_CASE("fixed unknowns and negative definite systems come out right", "[mpi]") {
  Random random(41);
  Sparse A = assemble({{10, 9}});
  const Values solution = random_values(random, A.size());
  const double sign = GENERATE(1, -1);
  for (auto& row : A) {
    for (auto& [column, value] : row) value *= sign;
  }
  const std::vector<int> fixed{0, 1, 17, 50, 89};
  SECTION("as it is") {}
  SECTION("rows cleared, their columns left") {
    for (const int row : fixed) A[row] = {{row, 1}};
  }
  SECTION("rows overwritten with zeros") {
    for (const int row : fixed) {
      for (auto& [column, value] : A[row]) value = column == row ? 1 : 0;
    }
  }
  SECTION("penalties") {
    const double penalty = GENERATE(1e12, 1e30, 1e200);
    for (const int row : fixed) A[row][row] = sign * penalty;
  }
  check_solves(A, solution);
}

TEST_CASE("asymmetry of rounding is accepted, and more is refused with the worst pair", "[mpi]") {
  Random random(42);
  Sparse A = chain(60, 3);
  A[10][11] *= 1 + 1e-13;
  A[5][55] = 1e-14;
  check_solves(A, random_values(random, 60));

  A[20][21] = -1.001;
  A[58][2] = 0.5;
  CHECK_MENTIONS(message_of([&] { return Spread(A); }),
                 "row 3, column 59 holds 0 but row 59, column 3 holds 0.5");

  Sparse mean = A;
  mean[20][21] = mean[21][20] = -1.0005;
  mean[58][2] = mean[2][58] = 0.25;
  Values x;
  Spread(A, {.symmetrize = true}).solve(Values(60, 1), x);
  CHECK(norm(residual(mean, Values(60, 1), x)) < 1e-7);
}

TEST_CASE("a diagonal that is missing, or of both signs, is refused with its row", "[mpi]") {
  Sparse A = chain(30);
  A[20][20] = A[25][25] = -2;
  CHECK_MENTIONS(message_of([&] { return Spread(A); }), "row 21 has a negative");
  A[28].erase(28);
  CHECK_MENTIONS(message_of([&] { return Spread(A); }), "row 29 has a zero or missing");
}

TEST_CASE("unit-diagonal solves the scaled system", "[mpi]") {
  Random random(43);
  const Problem problem =
      GENERATE_REF(Problem(random_matrix(random, 300)), Problem(asor::Grid{{20, 15}}));
  const Sparse A = matrix_of(problem);
  Sparse scaled = A;
  for (int i = 0; i < 300; ++i) {
    for (auto& [j, value] : scaled[i]) value /= std::sqrt(A[i].at(i) * A[j].at(j));
  }
  Spread spread(problem, {.unit_diagonal = true});
  const Values b(300, 1);
  for (const asor::Options& options : all_methods(problem)) {
    CAPTURE(problem.index(), name_of(options.method));
    Values x;
    spread.solve(b, x, options);
    CHECK(norm(residual(scaled, b, x)) <= 1.001e-8 * norm(b));
  }
  const Values x = random_values(random, 300);
  CHECK(distance(spread.multiply(x), multiply(scaled, x)) < 1e-14);
}

TEST_CASE("an entry that the scaling overflows is refused with its place", "[mpi]") {
  Sparse A = chain(30);
  A[20][20] = A[21][21] = 1e-200;
  A[20][21] = A[21][20] = 1e200;
  CHECK_MENTIONS(message_of([&] { return Spread(A, {.unit_diagonal = true}); }),
                 "row 21, column 22 overflows when scaled");
}

TEST_CASE("a penalty hides no error in the start, even if it couples two rows") {
  Sparse A = chain(10);
  A[0] = {{0, 1e30}};
  A[1].erase(0);
  Values b(10);
  b[0] = 1e30;
  Values x(10, 1);
  Spread(A).solve(b, x);
  CHECK(x == Values{1, 0, 0, 0, 0, 0, 0, 0, 0, 0});

  A[1][1] = 1e30;
  A[0][1] = A[1][0] = 0.25e30;
  Values right(10, 1);
  right[0] = right[1] = 2;
  CHECK(Spread(A).solve(multiply(A, right), x = Values(10, 2)).status == asor::Status::converged);
  CHECK(distance(x, right) < 1e-6);
}

TEST_CASE("asymmetry is found wherever it is") {
  constexpr int kRows = 12;
  for (int k = 0; k < kRows * kRows; ++k) {
    if (k / kRows == k % kRows) continue;
    Sparse A = chain(kRows, 4, 4);
    A[k / kRows][k % kRows] -= 1;
    CHECK_MENTIONS(message_of([&] { return Spread(A); }), "not symmetric");
  }
}
