#include "direct/factor.hpp"

#include "support/catch.hpp"
#include "support/models.hpp"

using namespace test;

namespace {

asor::GlobalCsr lower_triangle(const Sparse& A) {
  asor::GlobalCsr rows;
  for (int i = 0; i < std::ssize(A); ++i) {
    for (const auto& [j, value] : A[i]) {
      if (j <= i) rows.add({j, value});
    }
    rows.end_row();
  }
  return rows;
}

asor::Factor factor_of(const Sparse& A) {
  return asor::Factor(asor::Elimination(lower_triangle(A)));
}

Values solved(const Sparse& A, Values b) {
  asor::Factor factor = factor_of(A);
  REQUIRE(!factor.is_indefinite());
  factor.solve(b);
  return b;
}

}  // namespace

TEST_CASE("a sparse factor agrees with plain elimination") {
  Random random(211);
  std::vector<Sparse> matrices{chain(1), chain(2), random_bands(random, 50, {}),
                               social(random, 200).A, cantilever(random, {5, 3, 2}).A};
  for (int trial = 0; trial < 30; ++trial)
    matrices.push_back(random_matrix(random, pick(random, 3, 250)));
  for (const Sparse& A : matrices) {
    CAPTURE(A.size());
    const Values b = random_values(random, A.size());
    CHECK(distance(solved(A, b), solve_in_long_double(A, b)) < 1e-11);
  }
}

TEST_CASE("a factor solves a singular system that has solutions") {
  Random random(212);
  for (const Sparse& A :
       {chain(40, 2, 1), assemble(insulated({7, 6, 5})), free_solid(random, {4, 3, 2}).A}) {
    CAPTURE(A.size());
    const Values b = multiply(A, random_values(random, A.size()));
    CHECK(norm(residual(A, b, solved(A, b))) < 1e-11 * norm(b));
  }
}

TEST_CASE("a factor tells an indefinite matrix from a barely definite one") {
  const double least_eigenvalue = 2 - 2 * std::cos(M_PI / 51);
  for (const double share : {0.999, 1.001, 100.0}) {
    const double diagonal = 2 - share * least_eigenvalue;
    CHECK(factor_of(chain(50, diagonal, diagonal)).is_indefinite() == (share > 1));
  }
}

TEST_CASE("the order of elimination keeps an arrow sparse, and counting stops at its limit") {
  Sparse arrow = chain(300, 3, 3);
  for (int i = 2; i < 300; ++i) connect(arrow, 0, i, 1);
  CHECK(asor::Elimination(lower_triangle(arrow)).entries <= 3 * 300);
  const double counted = asor::Elimination(lower_triangle(arrow), 100).entries;
  CHECK((counted > 100 && counted < 110));
}
