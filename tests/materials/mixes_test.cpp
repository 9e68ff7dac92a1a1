// Random mixes of all features, against the plainly assembled system and across the ranks.
#include <cmath>

#include "support/catch.hpp"
#include "support/mixes.hpp"
#include "support/plain_system.hpp"
#include "support/resuming.hpp"

using asor::Method;
using namespace test;

namespace {

struct Mix {
  /// With no limit on the cells, it is small.
  explicit Mix(unsigned seed, int most_cells = 0)
      : random(seed),
        sample(random_mix(random,
                          most_cells == 0 ? small_shape(random) : fine_shape(random, most_cells))),
        setup(random_setup(random)),
        plain(sample.view()),
        f(random_values(random, sample.cells())),
        about(describe(sample, setup)) {}

  [[nodiscard]] bool floats() const { return !plain.floating_parts.empty(); }
  [[nodiscard]] Spread spread(MPI_Comm comm = MPI_COMM_WORLD) const {
    return {sample.view(), setup, comm, static_cast<unsigned>(size_of(comm) + f.size())};
  }
  [[nodiscard]] std::vector<asor::Options> methods() const {
    std::vector<asor::Options> all = all_methods(sample.grid);
    all.push_back({.reuse_omega = false});
    for (asor::Options& options : all) options.remove_imbalance = floats();
    return all;
  }

  Random random;
  Sample sample;
  asor::Setup setup;
  PlainSystem plain;
  Values f;
  std::string about;
};

bool only_sweeps(Method method) {
  return method != Method::automatic && method < Method::ssor_cg;
}

void check_layout(const Mix& mix, const asor::Layout& layout) {
  const PlainSystem& plain = mix.plain;
  CHECK(layout.unknowns == std::ssize(plain.unknowns));
  CHECK(layout.fixed_cells == std::ranges::count(plain.roles, Role::fixed));
  CHECK(layout.dead_cells == std::ranges::count(plain.roles, Role::dead));
  CHECK(layout.isolated_cells == std::ranges::count(plain.roles, Role::isolated));
  Values k;
  for (const int cell : plain.unknowns) {
    for (std::size_t axis = 0; axis < mix.sample.grid.size.size(); ++axis)
      k.push_back(plain.k(cell, axis));
  }
  CHECK(layout.least_coefficient == std::ranges::min(k));
  CHECK(layout.greatest_coefficient == std::ranges::max(k));
}

void check_cells(const PlainSystem& plain, const Values& x) {
  const auto is_right = [&](int cell) {
    if (plain.roles[cell] == Role::fixed) return x[cell] == plain.fixed_value(cell);
    return plain.roles[cell] == Role::unknown ? std::isfinite(x[cell]) : std::isnan(x[cell]);
  };
  std::vector<int> wrong_cells = natural_order(plain.A);
  std::erase_if(wrong_cells, is_right);
  CAPTURE(wrong_cells);
  CHECK(wrong_cells.empty());

  double worst_mean = 0;
  for (const std::vector<int>& part : plain.floating_parts) {
    double sum = 0;
    for (const int cell : part) sum += x[cell] * plain.volumes[cell] / plain.mean_volume;
    worst_mean = std::max(worst_mean, std::abs(sum) / static_cast<double>(part.size()));
  }
  CHECK(worst_mean <= 1e-12 * largest_magnitude(plain.masked(x)));
}

/// What fails to balance is the sum of the residual, which its norm bounds.
void check_fluxes(const PlainSystem& plain, const Values& f, const Values& x,
                  const asor::Result& result) {
  const double scale =
      plain.mean_volume * norm(plain.rhs(f)) * std::sqrt(static_cast<double>(x.size()));
  const std::vector<asor::Flux> expected = plain.fluxes(x);
  REQUIRE(result.fluxes.size() == expected.size());
  double total = 0;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    CAPTURE(expected[k].name, expected[k].value, result.fluxes[k].value);
    CHECK(result.fluxes[k].name == expected[k].name);
    CHECK(std::abs(result.fluxes[k].value - expected[k].value) <= 1e-11 * scale);
    total += result.fluxes[k].value;
  }
  CHECK(std::abs(total - plain.production(f, x)) <= (result.relative_residual + 1e-10) * scale);
}

/// Unless they are to `finish`, the slow methods need only lower the energy for a while.
void check_answers(Mix& mix, bool finish) {
  const PlainSystem& plain = mix.plain;
  const Values f = plain.balanced(mix.f);
  const Values b = plain.rhs(f);
  Spread spread = mix.spread();
  check_layout(mix, spread.solver().layout());
  for (asor::Options options : mix.methods()) {
    options.remove_imbalance = mix.floats() && pick(mix.random, 0, 1) == 1;
    const bool cut_short = !finish && only_sweeps(options.method);
    options.max_iterations = cut_short ? 12 : 1000000;
    Values x = plain.masked(Values(f.size()), NAN);
    CAPTURE(name_of(options.method), options.remove_imbalance, plain.floating_parts.size());
    const asor::Result result = spread.solve(options.remove_imbalance ? mix.f : f, x, options);
    CAPTURE(result.message);
    check_cells(plain, x);
    const double residual = plain.relative_residual(f, x);
    CAPTURE(residual, result.relative_residual);
    CHECK(std::abs(result.relative_residual - residual) <=
          1e-12 + 4 * rounding_floor(plain.A, b, x));
    CHECK(energy(plain.A, b, plain.masked(x)) < 0);
    if (!cut_short) {
      CHECK(result.status == asor::Status::converged);
      CHECK(result.relative_residual <= options.rtol);
    }
    check_fluxes(plain, f, x, result);
  }
}

void check_sweeps(const Mix& mix, Spread& spread, const Values& start) {
  const PlainSystem& plain = mix.plain;
  // A floating part of one cell has no equation.
  std::vector<int> order = plain.unknowns;
  std::erase_if(order, [&](int cell) { return plain.A[cell].at(cell) == 0; });
  Values b(start.size());
  Values expected(start.size());
  for (const int cell : order) {
    b[cell] = mix.f[cell];
    expected[cell] = start[cell];
  }
  for (const asor::Sweep kind : {asor::Sweep::forward, asor::Sweep::backward}) {
    CAPTURE(kind);
    Values x = spread.mine(plain.masked(expected, NAN));
    spread.solver().relax(spread.mine(plain.masked(b, NAN)), x, {kind, 1.3});
    sweep(plain.A, b, 1.3, order, expected);
    CHECK(distance(spread.whole(x), expected) < 1e-12);
    std::ranges::reverse(order);
  }
}

/// The cycle's matrix on a basis of the range of A. On a floating part, each vector of that has a
/// -1 at the part's first cell.
std::vector<Values> cycle_on_range(const PlainSystem& plain, Spread& spread) {
  std::vector<int> cells = plain.unknowns;
  std::vector<int> sink(plain.A.size(), -1);
  for (const std::vector<int>& part : plain.floating_parts) {
    for (const int cell : part) sink[cell] = part.front();
  }
  std::erase_if(cells, [&](int cell) { return sink[cell] == cell; });
  std::vector<Values> M;
  for (const int source : cells) {
    Values r = plain.masked(Values(sink.size()), NAN);
    r[source] = 1;
    if (sink[source] >= 0) r[sink[source]] = -1;
    const Values z = spread.precondition(r);
    if (M.empty()) CHECK(z == plain.masked(z));
    Values& column = M.emplace_back();
    for (const int cell : cells) column.push_back(z[cell] - (sink[cell] < 0 ? 0 : z[sink[cell]]));
  }
  return M;
}

}  // namespace

TEST_CASE("every method finds the answer of a small mix's plain system", "[materials]") {
  for (const unsigned seed : seeds(150)) {
    Mix mix(seed);
    CAPTURE(seed, mix.about);
    check_answers(mix, true);
  }
}

TEST_CASE("every method works on the plain system of a mix that has levels", "[materials][slow]") {
  for (const unsigned seed : seeds(60)) {
    Mix mix(seed, 3000);
    CAPTURE(seed, mix.about);
    check_answers(mix, false);
  }
}

TEST_CASE("on a mix, every instruction set sweeps and multiplies as plain code does",
          "[materials][mpi]") {
  for (const unsigned seed : seeds(30)) {
    Mix mix(seed, seed % 2 == 0 ? 1500 : 0);
    mix.setup.ordering = asor::Ordering::natural;
    const Values x = random_values(mix.random, mix.f.size());
    for (const std::string& simd : asor::instruction_sets()) {
      CAPTURE(seed, mix.about, simd);
      mix.setup.simd = simd;
      Spread spread = mix.spread();
      CHECK(distance(spread.multiply(mix.plain.masked(x, NAN)), multiply(mix.plain.A, x)) < 1e-12);
      check_sweeps(mix, spread, x);
    }
  }
}

TEST_CASE("on a mix, every instruction set has the same cycle but for rounding", "[materials]") {
  for (const unsigned seed : seeds(20)) {
    Mix mix(seed, 1500);
    const Values r = multiply(mix.plain.A, mix.f);
    const Values best = mix.spread().precondition(r);
    for (const std::string& simd : asor::instruction_sets()) {
      CAPTURE(seed, mix.about, simd);
      mix.setup.simd = simd;
      CHECK(distance(multiply(mix.plain.A, mix.spread().precondition(r)),
                     multiply(mix.plain.A, best)) < 1e-4);
    }
  }
}

TEST_CASE("the cycle of a mix is symmetric and positive", "[materials][slow]") {
  for (const unsigned seed : seeds(16)) {
    const Mix mix(seed, 400);
    CAPTURE(seed, mix.about);
    Spread spread = mix.spread();
    const std::vector<Values> M = cycle_on_range(mix.plain, spread);
    CHECK(asymmetry(M) < 1e-4);
    CHECK(is_positive_definite(M));
  }
}

TEST_CASE("a mix has the same bits on 1, 2, 3 and 5 ranks", "[materials][ranks]") {
  REQUIRE(size_of() >= 5);
  for (const unsigned seed : seeds(12)) {
    const Mix mix(seed, seed % 4 == 0 ? 0 : 2000);
    std::vector<asor::Options> methods = mix.methods();
    std::vector<std::pair<asor::Result, Values>> alone;
    for (const int ranks : {1, 2, 3, 5}) {
      on_ranks(ranks, [&](MPI_Comm comm) {
        CAPTURE(seed, mix.about, ranks);
        Spread spread = mix.spread(comm);
        check_layout(mix, spread.solver().layout());
        for (std::size_t k = 0; k < methods.size(); ++k) {
          CAPTURE(name_of(methods[k].method));
          methods[k].max_iterations = only_sweeps(methods[k].method) ? 6 : 15;
          Values x;
          const asor::Result result = spread.solve(mix.f, x, methods[k]);
          if (ranks == 1) alone.emplace_back(result, x);
          if (ranks > 1 && rank_in() == 0)
            CHECK(same_run(result, x, alone[k].first, alone[k].second));
        }
      });
    }
  }
}

TEST_CASE("a mix that is stopped, and goes on with other ranks, keeps its bits",
          "[materials][ranks]") {
  REQUIRE(size_of() >= 5);
  int resumed = 0;
  for (const unsigned seed : seeds(8)) {
    const Mix mix(seed, 2000);
    std::vector<asor::Options> methods = mix.methods();
    std::vector<std::optional<asor::State>> states(methods.size());
    for (asor::Options& options : methods) {
      options.rtol = 1e-12;
      options.max_iterations = 10;
    }
    on_ranks(seed % 2 == 0 ? 5 : 3, [&](MPI_Comm comm) {
      Spread spread = mix.spread(comm);
      for (std::size_t k = 0; k < methods.size(); ++k) {
        Values x;
        if (run_leg(spread, mix.f, methods[k], 2, states[k], x).status != asor::Status::interrupted)
          states[k].reset();
      }
    });
    on_ranks(2, [&](MPI_Comm comm) {
      Spread spread = mix.spread(comm);
      Spread alone = mix.spread(MPI_COMM_SELF);
      for (std::size_t k = 0; k < methods.size(); ++k) {
        CAPTURE(seed, mix.about, name_of(methods[k].method));
        Values x;
        Values unbroken;
        const asor::Result result = run_leg(spread, mix.f, methods[k], INT64_MAX, states[k], x);
        const asor::Result expected = alone.solve(mix.f, unbroken, methods[k]);
        CHECK(same_run(result, x, expected, unbroken));
        if (result.resumed_from && result.method == Method::mg_cg) ++resumed;
      }
    });
  }
  if (rank_in() == 0) CHECK(resumed > 0);
}
