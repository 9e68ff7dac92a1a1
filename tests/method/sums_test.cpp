#include "method/sums.hpp"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>

#include "support/catch.hpp"
#include "support/problems.hpp"

namespace {

double sum_of(const test::Values& terms) {
  asor::ExactSum sums;
  for (const double term : terms) sums.add(term);
  return sums.value();
}

}  // namespace

TEST_CASE("sums are exact across the whole range of doubles") {
  for (const double term :
       {0.0, 1.0, -0.1, DBL_MAX, -DBL_MAX, DBL_MIN, DBL_TRUE_MIN, -3 * DBL_TRUE_MIN})
    CHECK(sum_of({term}) == term);
  CHECK(sum_of({1e300, 1e-300, -1e300}) == 1e-300);
  CHECK(sum_of({DBL_MAX, DBL_MAX, -DBL_MAX}) == DBL_MAX);
  CHECK(sum_of({1, -0x1p-53}) == 1 - 0x1p-53);
  CHECK(std::isnan(sum_of({1, HUGE_VAL})));
}

TEST_CASE("sums do not depend on the order or the grouping of their terms") {
  test::Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    test::Values terms = test::random_values(random, 50);
    long double plain = 0;
    for (double& term : terms)
      plain += term = std::ldexp(term, test::pick(random, -20, 20) + 5 * trial - 500);
    const double expected = sum_of(terms);
    CHECK(std::abs(expected - plain) <= 1e-13 * std::abs(plain));

    std::shuffle(terms.begin(), terms.end(), random);
    std::array<asor::ExactSum, 2> halves{};
    for (const double term : terms) halves.at(test::pick(random, 0, 1)).add(term);
    const auto words = asor::ExactSum::words(halves);
    std::ranges::transform(words.first(words.size() / 2), words.last(words.size() / 2),
                           words.begin(), std::plus<>());
    CHECK(halves[0].value() == expected);
  }
}
