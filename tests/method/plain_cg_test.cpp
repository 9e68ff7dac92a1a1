// The textbook loop has no endings and no State code of its own, and gets both.
#include "method/cg.hpp"
#include "solver/solve.hpp"
#include "support/catch.hpp"
#include "support/whole_system.hpp"

using namespace test;

namespace {

constexpr double kOmega = 1.3;

struct PlainCg : WholeSystem {
  explicit PlainCg(const Problem& problem) : WholeSystem(problem, {.block_rows = 100}) {}

  asor::Result solve(const Values& b, Values& x, const asor::Options& options,
                     const asor::Monitor& monitor = {}, const asor::State* state = nullptr) const {
    asor::Ssor M(op(), kOmega);
    const auto make = [&](asor::RunState& run, const asor::Form&) {
      return std::make_unique<asor::Cg>(run, plain_cg_vectors(run, op(), M),
                                        asor::Step::of_omega(kOmega));
    };
    asor::Solve::Learnt learnt;
    std::optional<asor::Resumption> from;
    if (state != nullptr) from.emplace(asor::Resumption{*state});
    x = mine(Values(b.size()));
    return asor::Solve(team, *system, mine(b), options, {*system, 1}, {options.method}, monitor,
                       learnt, make)
        .run(from, x);
  }
};

}  // namespace

TEST_CASE("textbook CG with SSOR takes the iterations of ssor-cg", "[mpi]") {
  Random random(51);
  for (const Problem& problem : {Problem(asor::Grid{{60, 45}}), Problem(asor::Grid{{12, 15, 14}}),
                                 Problem(chain(500, 2.001)), Problem(random_matrix(random, 600)),
                                 Problem(assemble({{40, 40}}))}) {
    const Values b = random_values(random, matrix_of(problem).size());
    const asor::Options options{.method = asor::Method::ssor_cg, .omega = kOmega};
    Values fused;
    Values plain;
    const asor::Result expected = Spread(problem, {.block_rows = 100}).solve(b, fused, options);
    const asor::Result result = PlainCg(problem).solve(b, plain, options);
    CAPTURE(b.size(), expected.iterations);
    CHECK(result.status == asor::Status::converged);
    CHECK(std::abs(result.iterations - expected.iterations) <= 1);
    CHECK(distance(plain.empty() ? fused : plain, fused) < 1e-6);
  }
}

TEST_CASE("textbook CG has every ending", "[mpi]") {
  const Values b(300, 1);
  Values x;
  const asor::Options endless{.method = asor::Method::ssor_cg, .rtol = 0};
  CHECK(PlainCg(asor::Grid{{20, 15}}).solve(b, x, endless).status == asor::Status::stagnated);
  CHECK(PlainCg(chain(300, 1.99)).solve(b, x, endless).status ==
        asor::Status::not_positive_definite);
}

TEST_CASE("textbook CG resumes with the same bits", "[mpi]") {
  const PlainCg cg(assemble({{30, 30}}));
  const Values b(900, 1);
  asor::Options options{.method = asor::Method::ssor_cg};
  Values unbroken;
  const asor::Result expected = cg.solve(b, unbroken, options);
  asor::State state;
  Values x;
  options.max_iterations = 9;
  CHECK(cg.solve(b, x, options, {.save = [&](asor::State saved) { state = std::move(saved); }})
            .status == asor::Status::max_iterations);
  options.max_iterations = 1000;
  CHECK(same_bits(cg.solve(b, x, options, {}, &state).history.residual, expected.history.residual));
  CHECK(same_bits(x, unbroken));
}
