// Every ending of amg-cg and of auto, with one level and with several.
#include <cmath>

#include "support/catch.hpp"
#include "support/models.hpp"

using asor::Method;
using asor::Status;
using namespace test;

namespace {

/// Calls check(spread, options) with a factor and with levels, for amg-cg and for auto.
template <class Check>
void in_every_way(const Model& model, Check check) {
  for (const int block_rows : {0, 12}) {
    Spread spread = spread_model(model, {.block_rows = block_rows});
    for (const Method method : {Method::amg_cg, Method::automatic}) {
      CAPTURE(model.name, model.A.size(), block_rows, name_of(method));
      check(spread, asor::Options{.method = method, .reuse_omega = false});
    }
  }
}

Sparse shifted(Sparse A, double shift) {
  for (int i = 0; i < std::ssize(A); ++i) A[i][i] -= shift;
  return A;
}

/// Chains of 2, 3, 4 ... unknowns, none of them held.
Sparse islands(int count) {
  Sparse A;
  for (int length = 2; length < count + 2; ++length) {
    A.resize(A.size() + length);
    for (int k = 1; k < length; ++k) {
      const int i = static_cast<int>(A.size()) - k;
      connect(A, i, i - 1, 0.1 * length);
    }
  }
  return A;
}

std::vector<Model> singular_models(Random& random) {
  Values k = random_values(random, 1000);
  for (double& value : k) value = std::exp(4 * value);
  const Model solid = free_solid(random, {10, 3, 2});
  return {{"chain", chain(3000, 2, 1)},           {"square", assemble(insulated({45, 40}))},
          {"rough", conduction({10, 10, 10}, k)}, {"islands", islands(30)},
          {"solid without coordinates", solid.A}, solid};
}

}  // namespace

TEST_CASE("amg-cg and auto find an indefinite matrix out", "[mpi]") {
  Random random(241);
  const Sparse square = assemble({{40, 40}});  // Its least eigenvalue is 19.7.
  Model beam = cantilever(random, {12, 2, 2});
  beam.A = shifted(beam.A, 0.01);
  Sparse one_bad_pair = square;
  one_bad_pair[800][801] = one_bad_pair[801][800] = 1.2 * square[800].at(800);
  for (const Model& model :
       {Model{"barely", shifted(square, 20)}, Model{"widely", shifted(square, 900)},
        Model{"one pair", one_bad_pair}, Model{"chain", chain(900, 1.9999)}, beam}) {
    const Values b = random_values(random, model.A.size());
    in_every_way(model, [&](Spread& spread, const asor::Options& options) {
      Values x;
      const asor::Result result = spread.solve(b, x, options);
      CHECK(result.status == Status::not_positive_definite);
      CHECK(result.iterations < 300);
    });
  }
}

TEST_CASE("amg-cg and auto solve a singular system that has solutions", "[mpi]") {
  Random random(242);
  for (const Model& model : singular_models(random)) {
    Values b = multiply(model.A, random_values(random, model.A.size()));
    for (double& value : b) value /= 3;  // Or a factor would leave no residual at all.
    in_every_way(model, [&](Spread& spread, asor::Options options) {
      Values x;
      const asor::Result easy = spread.solve(b, x, options);
      CHECK(easy.status == Status::converged);
      CHECK(easy.notes.empty());
      CHECK(norm(residual(model.A, b, x)) <= 1.001e-8 * norm(b));
      CHECK(largest_magnitude(x) < 100);
      options.rtol = 0;
      const asor::Result hard = spread.solve(b, x = {}, options);
      CHECK(hard.status == Status::stagnated);
      CHECK(hard.relative_residual < 1e-12);
    });
  }
}

TEST_CASE("amg-cg and auto find out a singular system that has none", "[mpi]") {
  Random random(243);
  for (const Model& model : singular_models(random)) {
    for (const double imbalance : {1.0, 1e-4}) {
      CAPTURE(imbalance);
      Values b = multiply(model.A, random_values(random, model.A.size()));
      const double offset = imbalance * largest_magnitude(b);
      for (double& value : b) value += offset;
      in_every_way(model, [&](Spread& spread, const asor::Options& options) {
        Values x;
        const asor::Result result = spread.solve(b, x, options);
        CHECK(result.status == Status::not_positive_definite);
        CHECK(result.iterations < 1000);
      });
    }
  }
}

TEST_CASE("amg-cg and auto stagnate near the floor, and name a tolerance that they meet", "[mpi]") {
  Random random(244);
  for (const Model& model : {graded(random, 35), inclusions(random, 10),
                             cantilever(random, {20, 2, 2}), social(random, 600)}) {
    const Values b = random_values(random, model.A.size());
    in_every_way(model, [&](Spread& spread, asor::Options options) {
      Values x;
      options.rtol = 1e-6;
      const std::int64_t easy = spread.solve(b, x, options).iterations;
      options.rtol = 0;
      const asor::Result result = spread.solve(b, x = {}, options);
      REQUIRE(result.status == Status::stagnated);
      CHECK(result.iterations < 4 * easy + 10);
      CHECK(result.relative_residual <= 10 * rounding_floor(model.A, b, x));
      options.rtol = result.attainable_rtol.value_or(1);
      CHECK(spread.solve(b, x = {}, options).status == Status::converged);
    });
  }
}

TEST_CASE("levels bear fixed rows, penalties and a negated matrix", "[mpi]") {
  Random random(245);
  const double sign = GENERATE(1, -1);
  const double penalty = GENERATE(0.0, 1e12, 1e30, 1e200);
  CAPTURE(sign, penalty);
  for (Model model :
       {Model{"square", assemble(insulated({30, 30}))}, free_solid(random, {12, 2, 2})}) {
    for (int i = 0; i < std::ssize(model.A); ++i) {
      for (auto& [j, value] : model.A[i]) value *= sign;
      if (i >= 27 && i % 97 > 0) continue;
      if (penalty == 0) model.A[i].clear();
      model.A[i][i] = penalty == 0 ? 1 : sign * penalty;
    }
    const Values solution = random_values(random, model.A.size());
    const Values b = multiply(model.A, solution);
    in_every_way(model, [&](Spread& spread, const asor::Options& options) {
      Values x;
      const asor::Result result = spread.solve(b, x, options);
      CHECK(result.status == Status::converged);
      CHECK(distance(x, solution) < 1e-5);
      if (options.method == Method::amg_cg) CHECK(result.iterations <= 30);
    });
  }
}

TEST_CASE("scaling A by 2^400 or 2^-400 changes only the scale of x, with levels too") {
  Random random(246);
  for (const Model& model : {graded(random, 25), cantilever(random, {10, 2, 2})}) {
    const Values b = random_values(random, model.A.size());
    const asor::Options options{.method = Method::amg_cg};
    const auto solve_scaled_by = [&](int exponent) {
      Model extreme = model;
      extreme.A = rescaled(model.A, scaled(Values(b.size(), 1), exponent / 2));
      Values x;
      spread_model(extreme, {.block_rows = 12}).solve(b, x, options);
      return scaled(x, exponent);
    };
    // Between a diagonal above 1 and one below, b's scale may differ by a factor of 2 more. That
    // moves the digits of the exact sums, whose last bit may then round the other way.
    for (const int sign : {-1, 1}) {
      CAPTURE(model.name, sign);
      CHECK(same_bits(solve_scaled_by(400 * sign), solve_scaled_by(40 * sign)));
      CHECK(distance(solve_scaled_by(400 * sign), solve_scaled_by(0)) < 1e-12);
    }
  }
}
