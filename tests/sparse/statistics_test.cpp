// The vectorised pass over the entries, on every instruction set and with a fault in every lane.
#include "sparse/statistics.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include "base/hash.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

template <class Index>
asor::MatrixStatistics survey_of(const Csr<Index>& csr, asor::Simd simd) {
  const asor::Team team(MPI_COMM_SELF);
  asor::CsrView rows(team, csr.view());
  return {team, rows, simd};
}

/// Checkpoints hold it, so it must never change.
std::uint64_t plain_fingerprint(const Sparse& A) {
  std::uint64_t sum = 0;
  for (std::uint64_t i = 0; i < A.size(); ++i) {
    for (const auto& [column, value] : A[i]) {
      const std::uint64_t j = column;
      const std::uint64_t place = (i * j + 1) * 0xd1342543de82ef95U + (i + j) * 0x9e3779b97f4a7c15U;
      const std::uint64_t hash = asor::scramble(place ^ std::bit_cast<std::uint64_t>(value));
      if (value != 0) sum += j < i ? hash * 0xd1342543de82ef95U : hash;
    }
  }
  return sum;
}

}  // namespace

TEMPLATE_TEST_CASE("a survey finds what a plain loop does", "", std::int32_t, std::int64_t) {
  Random random(61);
  for (int trial = 0; trial < 12; ++trial) {
    Sparse A = random_matrix(random, pick(random, 1, 700));
    const int last = static_cast<int>(A.size()) - 1;
    for (int column = 0; column < last; ++column) A[last].try_emplace(column, -0.0);
    std::int64_t nonzeros = 0;
    Values diagonal;
    for (int row = 0; row <= last; ++row) {
      for (const auto& [column, value] : A[row]) nonzeros += value != 0 ? 1 : 0;
      diagonal.push_back(A[row][row] *= row % 5 == trial ? -1 : 1);
    }
    Csr<TestType> csr(A, natural_order(A));
    if (trial % 2 == 0) csr.sort();
    for (const asor::Simd simd : asor::available_simd()) {
      CAPTURE(trial, name_of(simd));
      const asor::MatrixStatistics survey = survey_of(csr, simd);
      CHECK(survey.nonzeros == nonzeros);
      CHECK(survey.least_diagonal == std::ranges::min(diagonal));
      CHECK(survey.greatest_diagonal == std::ranges::max(diagonal));
      CHECK(survey.exactly_symmetric);
      CHECK(survey.fingerprint == plain_fingerprint(A));
    }
  }
}

TEMPLATE_TEST_CASE("a survey finds a fault in any entry", "", std::int32_t, std::int64_t) {
  const Sparse A = chain(180);
  const Csr<TestType> good = Csr<TestType>(A, natural_order(A)).sort();
  for (const asor::Simd simd : asor::available_simd()) {
    for (std::size_t k = 0; k < good.values.size(); ++k) {
      CAPTURE(name_of(simd), k);
      const std::string row = "row " + std::to_string((k + 1) / 3 + 1);
      Csr<TestType> csr = good;
      const auto refusal = [&] { return message_of([&] { return survey_of(csr, simd); }); };
      using Limits = std::numeric_limits<TestType>;
      csr.columns[k] = std::array<TestType, 4>{-1, 180, Limits::min(), Limits::max()}[k % 4];
      CHECK_MENTIONS(refusal(), row + " has the column index");
      (csr = good).values[k] = k % 2 == 0 ? NAN : -HUGE_VAL;
      CHECK_MENTIONS(refusal(), row + ", column");
      (csr = good).values[k] = 0;
      if (k % 3 == 0) {
        CHECK(!survey_of(csr, simd).has_whole_diagonal);
      } else {
        CHECK(!survey_of(csr, simd).exactly_symmetric);
      }

      // One entry in two halves, which only a row that is seen not to ascend adds up.
      (csr = good).values[k] /= 2;
      csr.columns.insert(csr.columns.begin() + k, good.columns[k]);
      csr.values.insert(csr.values.begin() + k, good.values[k] / 2);
      for (TestType& offset : csr.offsets) offset += std::cmp_greater(offset, k) ? 1 : 0;
      CHECK(survey_of(csr, simd).fingerprint == plain_fingerprint(A));
    }
  }
}
