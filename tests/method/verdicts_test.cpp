// Hard systems, on which each verdict must stand a check in long double.
#include <cmath>
#include <map>

#include "support/catch.hpp"
#include "support/mixes.hpp"
#include "support/models.hpp"

using asor::Status;
using namespace test;

namespace {

struct Hard {
  Sparse A;
  Values b = Values(A.size(), 1);
  Values start = Values(A.size(), 0);
  bool is_singular = false;
};

using Counts = std::map<Status, int>;

Sparse mesh(Random& random, const std::function<double(int cell, int cells)>& conductance) {
  const int nx = pick(random, 4, 40);
  const int ny = pick(random, 1, 6);
  Sparse A(nx * ny);
  for (int i = 0; i < nx * ny; ++i) {
    if (i % ny > 0) connect(A, i, i - 1, conductance(i, nx * ny));
    if (i >= ny) connect(A, i, i - ny, conductance(i, nx * ny));
  }
  return A;
}

Hard contrast(Random& random) {
  const double high = std::round(pick_scale(random, 1e6, 1e13));
  const int layers = pick(random, 2, 6);
  Sparse A =
      mesh(random, [&](int cell, int cells) { return cell * layers / cells % 2 == 1 ? high : 1; });
  A[0][0] += 1;
  return {A};
}

Hard long_rows(Random& random) {
  const int rows = pick(random, 100, 600);
  const double weight = pick_scale(random, 1, 1e5);
  Sparse A = chain(rows);
  const int hub = pick(random, 0, 1) * (rows - 1);
  for (int i = 0; i < rows; ++i) {
    if (i != hub) connect(A, hub, i, weight);
  }
  return {A};
}

/// Its rows and b sum to exactly zero.
Hard singular(Random& random) {
  const int spread = pick(random, 0, 12);
  const int exponent = pick(random, -30, 30);
  Hard hard{
      mesh(random, [&](int, int) { return std::ldexp(1, exponent + pick(random, 0, spread)); })};
  hard.is_singular = true;
  for (double& value : hard.b) value = pick(random, -1000, 1000);
  hard.b[0] -= std::round(mean(hard.b) * static_cast<double>(hard.b.size()));
  return hard;
}

Hard far_start(Random& random) {
  Hard hard = pick(random, 0, 2) > 0 ? singular(random) : Hard{random_matrix(random, 150)};
  const double size = largest_magnitude(hard.b) / hard.A[0].at(0);
  hard.start =
      scaled(random_values(random, hard.b.size()), std::ilogb(size) + pick(random, 10, 36));
  return hard;
}

/// A cantilever, of bricks or by fourth differences.
Hard slender(Random& random) {
  if (pick(random, 0, 2) == 0)
    return {cantilever(random, {pick(random, 10, 30), 1, 1}, pick_scale(random, 0.03, 1)).A};
  const int rows = pick(random, 30, 500);
  const double stiffness = pick_scale(random, 1e-3, 1e9);
  constexpr std::array kCurvature{1, -2, 1};
  Sparse A(rows);
  for (int last = 0; last < rows; ++last) {
    for (int i = 0; i <= std::min(2, last); ++i) {
      for (int j = 0; j <= std::min(2, last); ++j)
        A[last - i][last - j] += stiffness * kCurvature.at(i) * kCurvature.at(j);
    }
  }
  return {A};
}

struct Measured {
  double residual;
  double bounds;  ///< From the check's own rounding errors.
};

Measured in_long_double(const Hard& hard, const Values& x) {
  long double squares = 0;
  std::size_t longest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    long double r = hard.b[i];
    for (const auto& [j, value] : hard.A[i]) r -= static_cast<long double>(value) * x[j];
    squares += r * r;
    longest = std::max(longest, hard.A[i].size());
  }
  return {static_cast<double>(std::sqrt(squares)) / norm(hard.b),
          0x1p-12 * static_cast<double>(longest) * rounding_floor(hard.A, hard.b, x)};
}

/// By inverse iteration, with Gershgorin's bound for the greatest eigenvalue.
double scaled_condition(const Sparse& A) {
  Values scales;
  for (int i = 0; i < std::ssize(A); ++i) scales.push_back(std::sqrt(A[i].at(i)));
  double greatest = 0;
  for (std::size_t i = 0; i < A.size(); ++i) {
    double sum = 0;
    for (const auto& [j, value] : A[i]) sum += std::abs(value) / (scales[i] * scales[j]);
    greatest = std::max(greatest, sum);
  }
  const auto times_scales = [&](Values v) {
    std::ranges::transform(v, scales, v.begin(), std::multiplies());
    return v;
  };
  Values v = scales;
  double growth = 0;
  for (int k = 0; k < 5; ++k) {
    const Values next = times_scales(solve_in_long_double(A, times_scales(v)));
    growth = dot(next, v) > 0 ? norm(next) / norm(v) : HUGE_VAL;
    v = scaled(next, -std::ilogb(norm(next)));
  }
  return greatest * growth;
}

void check_verdict(const Hard& hard, Spread& spread, const asor::Options& options, Counts& counts) {
  Values x = hard.start;
  const asor::Result result = spread.solve(hard.b, x, options);
  const auto [residual, bounds] = in_long_double(hard, x);
  CAPTURE(name_of(options.method), options.rtol, result.message, residual);
  CHECK(residual <= 1.1 * result.relative_residual + bounds);
  if (result.status == Status::converged) CHECK(residual <= options.rtol + bounds);
  if (result.status == Status::not_positive_definite)
    CHECK((!hard.is_singular && scaled_condition(hard.A) >= 1e15));
  ++counts[result.status];
  const double floor = rounding_floor(hard.A, hard.b, x);
  const bool checks_error = options.method == asor::Method::automatic ||
                            options.method == asor::Method::amg_cg ||
                            options.method == asor::Method::cholesky;
  if (result.status == Status::max_iterations) {
    // Only sweeps may be so slow, and once they have reached the floor they must notice it.
    CHECK(!checks_error);
    if (residual < floor) CHECK(spread.solve(hard.b, x, options).status != Status::max_iterations);
  }
  if (result.status != Status::stagnated) return;
  if (hard.is_singular) {
    const double floor_at_start = rounding_floor(hard.A, hard.b, hard.start);
    CHECK(residual <= std::max(1e-9, 100 * floor_at_start));
  }
  const asor::Result again = spread.solve(hard.b, x, options);
  CAPTURE(again.message, floor);
  // Below the floor a residual is a draw of the rounding errors, and only sweeps stop on that
  // alone.
  const double claimed = checks_error ? result.relative_residual : residual - floor / 2;
  CHECK(3 * again.relative_residual >= claimed);
}

}  // namespace

TEST_CASE("every method's verdict on a hard system is true", "[slow]") {
  const std::map<std::string, Hard (*)(Random&)> families{{"contrast", contrast},
                                                          {"long rows", long_rows},
                                                          {"singular", singular},
                                                          {"far start", far_start},
                                                          {"slender", slender}};
  Counts counts;
  for (const auto& [family, make] : families) {
    for (const unsigned seed : seeds(6)) {
      CAPTURE(family, seed);
      Random random(seed);
      const Hard hard = make(random);
      Spread spread(hard.A, {.block_rows = 30 * pick(random, 0, 1)});
      std::vector<asor::Options> methods = all_methods(hard.A);
      methods.push_back({.reuse_omega = false});
      for (asor::Options& options : methods) {
        options.rtol = pick_scale(random, 1e-16, 1e-7);
        options.max_iterations = 10000;
        check_verdict(hard, spread, options, counts);
      }
    }
  }
  CHECK(counts[Status::converged] > 0);
  CHECK(counts[Status::stagnated] > 0);
}
