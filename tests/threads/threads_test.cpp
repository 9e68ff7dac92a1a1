// These need no second rank, so they also run under the sanitizers.
#include <cfenv>
#include <filesystem>
#include <thread>

#include "support/allocation_spy.hpp"
#include "support/catch.hpp"
#include "support/mixes.hpp"
#include "support/models.hpp"
#include "support/plain_system.hpp"
#include "support/resuming.hpp"

using namespace test;

namespace {

Spread on_threads(const Problem& problem, int threads, asor::Setup setup = {.block_rows = 40}) {
  setup.threads = threads;
  Spread spread(problem, setup, MPI_COMM_SELF);
  REQUIRE(spread.solver().threads() == threads);
  return spread;
}

/// Of all that can be asked of a grid, one after the other.
Values answers_of(asor::Solver& solver, const Sample& sample, const Values& f) {
  const std::vector<std::int64_t>& size = sample.grid.size;
  const bool floats = !PlainSystem(sample.view()).floating_parts.empty();
  Values all;
  const auto keep = [&](const Values& more) { all.insert(all.end(), more.begin(), more.end()); };
  Values u(f.size());
  for (const asor::Method method : {asor::Method::mg_cg, asor::Method::amg_cg}) {
    std::ranges::fill(u, 0);
    const asor::Result result =
        solver.solve(f, u, {.method = method, .max_iterations = 12, .remove_imbalance = floats});
    keep(u);
    for (const asor::Flux& flux : result.fluxes) all.push_back(flux.value);
  }
  Values out(f.size() * size.size());
  solver.flux(u, out);
  keep(out);
  for (int axis = 0; axis < std::ssize(size); ++axis) {
    out.resize(f.size() + f.size() / size[axis]);
    solver.face_flux(u, axis, out);
    keep(out);
  }
  solver.relax(f, u);
  solver.precondition(u, u);
  solver.multiply(u, u);
  keep(u);
  return all;
}

std::ptrdiff_t threads_of_process() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

}  // namespace

TEST_CASE("every method has the same bits on 1, 2, 5 and 64 threads", "[threads]") {
  Random random(31);
  for (const Problem& problem : {Problem(asor::Grid{{13, 10, 9}}), Problem(asor::Grid{{37, 29}}),
                                 Problem(random_matrix(random, 900))}) {
    const Values b = random_values(random, matrix_of(problem).size());
    std::map<int, std::pair<asor::Result, Values>> alone;
    for (const int threads : {1, 2, 5, 64}) {
      Spread spread = on_threads(problem, threads);
      for (int run = 0; asor::Options options : all_methods(problem)) {
        CAPTURE(problem.index(), threads, name_of(options.method));
        options.max_iterations = 15;
        Values x;
        const asor::Result result = spread.solve(b, x, options);
        const auto& [expected, its_x] = alone.try_emplace(run++, result, x).first->second;
        CHECK(same_run(result, x, expected, its_x));
      }
    }
  }
}

TEST_CASE("threads take their parts of any medium, and of a new one", "[threads]") {
  for (const unsigned seed : seeds(12)) {
    Random random(seed);
    const Sample sample = random_mix(random, fine_shape(random, 3000));
    const Sample next = with_random_medium(random, sample.grid);
    const asor::Setup setup = random_setup(random);
    const Values f = random_values(random, sample.cells());
    CAPTURE(seed, describe(sample, setup));
    Spread alone = on_threads(sample.view(), 1, setup);
    Spread several = on_threads(sample.view(), seed % 4 == 0 ? 23 : 3, setup);
    CHECK(
        same_bits(answers_of(alone.solver(), sample, f), answers_of(several.solver(), sample, f)));
    alone.update(next.view().medium);
    several.update(next.view().medium);
    CHECK(same_bits(answers_of(alone.solver(), next, f), answers_of(several.solver(), next, f)));
  }
}

TEST_CASE("threads share out a solid's nodes, its modes and its new values", "[threads]") {
  Random random(32);
  const Model model = cantilever(random, {9, 4, 4});
  const Values b = random_values(random, model.A.size());
  const bool by_modes = GENERATE(false, true);
  std::optional<Values> expected;
  for (const int threads : {1, 7}) {
    Spread spread = on_threads(model.A, threads);
    by_modes ? give_modes(spread, rigid_body_modes(model.coordinates))
             : give_coordinates(spread, model.coordinates, 3, MPI_COMM_SELF);
    Values x;
    spread.solve(b, x, {.method = asor::Method::amg_cg});
    spread.solver().update(
        Csr<int>(rescaled(model.A, Values(b.size(), 1.1)), spread.rows()).view());
    CHECK(spread.solve(b, x, {.method = asor::Method::amg_cg}).status == asor::Status::converged);
    if (expected) CHECK(same_bits(x, *expected));
    expected = x;
  }
}

TEST_CASE("threads share a large factor", "[threads]") {
  const Sparse A = assemble({{210, 210}});
  const Values b(A.size(), 1);
  Values x;
  Values expected;
  on_threads(A, 1, {}).solve(b, expected, {.method = asor::Method::cholesky});
  on_threads(A, 3, {}).solve(b, x, {.method = asor::Method::cholesky});
  CHECK(same_bits(x, expected));
}

TEST_CASE("a State moves between numbers of threads", "[threads]") {
  Random random(33);
  const Problem problem = GENERATE(Problem(asor::Grid{{25, 18}}), Problem(assemble({{18, 25}})));
  const Values b = random_values(random, 450);
  for (asor::Options options : all_methods(problem)) {
    if (options.method == asor::Method::cholesky) continue;  // It ends before it can be stopped.
    CAPTURE(name_of(options.method));
    options.rtol = 1e-13;
    options.max_iterations = 40;
    Values unbroken;
    const asor::Result expected = on_threads(problem, 1).solve(b, unbroken, options);
    std::optional<asor::State> state;
    Values x;
    asor::Result result;
    for (const auto& [threads, stop] : {std::pair{3, 2}, {1, 4}, {5, 1000}}) {
      Spread spread = on_threads(problem, threads);
      result = run_leg(spread, b, options, stop, state, x);
    }
    CHECK(result.resumed_from > 3);
    CHECK(same_history(result.history, expected.history));
    CHECK(same_bits(x, unbroken));
  }
}

TEST_CASE("callbacks run on the caller's thread, and see the whole x", "[threads]") {
  const auto record = [caller = std::this_thread::get_id()](int threads) {
    Values seen;
    std::atomic<int> strangers = 0;
    const auto note = [&] { strangers += std::this_thread::get_id() != caller ? 1 : 0; };
    const asor::Monitor monitor{
        .advise =
            [&](const asor::Iteration& k) {
              return note(), asor::Advice{k.number == 6, 3};
            },
        .watch = [&](const asor::Iteration&) { return note(), asor::Request::none; },
        .save =
            [&](const asor::State& state) {
              note(), seen.push_back(state.vectors.at("x").at(599));
            },
        .show_x =
            [&](std::span<const double> x) {
              note(), seen.insert(seen.end(), x.begin(), x.end());
            }};
    Values x;
    on_threads(asor::Grid{{30, 20}}, threads,
               {.block_rows = 40, .is_cancelled = [&] { return note(), false; }})
        .solve(Values(600, 1), x, {.method = asor::Method::wolfe}, monitor);
    CHECK(strangers == 0);
    CHECK(seen.size() > 6 * 600);
    return seen;
  };
  CHECK(same_bits(record(4), record(1)));
}

TEST_CASE("threads round as the caller does", "[threads]") {
  Spread alone = on_threads(chain(500, 2.3), 1);
  Spread several = on_threads(chain(500, 2.3), 3);
  Random random(34);
  const Values x = random_values(random, 500);
  const Values nearest = alone.multiply(x);
  std::fesetround(FE_UPWARD);
  const Values expected = alone.multiply(x);
  const Values found = several.multiply(x);
  std::fesetround(FE_TONEAREST);
  CHECK(same_bits(found, expected));
  CHECK(!same_bits(found, nearest));
}

TEST_CASE("an error on one thread ends the call on all, and the solver goes on", "[threads]") {
  Spread spread = on_threads(chain(600, 2.01), 4);
  asor::Solver& solver = spread.solver();
  Values b(600, 1);
  Values x(600);
  b[500] = NAN;
  CHECK_MENTIONS(message_of([&] { solver.solve(b, x); }), "not finite", "501");
  b[500] = 1;
  CHECK_MENTIONS(message_of([&] { solver.solve(std::span(b).first(599), x); }), "599", "600");
  Csr<int> rows(chain(600), spread.rows());
  rows.offsets[300] = 1 << 30;
  CHECK_MENTIONS(message_of([&] { solver.update(rows.view()); }), "offset", "301");
  const asor::Monitor failing{.show_x = [](auto) { throw std::runtime_error("mine"); }};
  CHECK_MENTIONS(message_of<asor::SystemError>([&] { solver.solve(b, x, {}, failing); }), "mine");
  CHECK(solver.solve(b, x).status == asor::Status::converged);
  CHECK_MENTIONS(message_of([] { on_threads(chain(9), -1); }), "--threads");
}

TEST_CASE("a lack of memory on any thread ends the call on all", "[threads]") {
  Random random(35);
  const Problem problem =
      GENERATE_REF(Problem(inclusions(random, 22).A), Problem(asor::Grid{{150, 140}}));
  const Values b(matrix_of(problem).size(), 1);
  const auto solve = [&] {
    Values x;
    on_threads(problem, 3, {.block_rows = 900})
        .solve(b, x, {.method = asor::Method::amg_cg, .max_iterations = 2});
  };
  int failures = 0;
  for (int spared = 0;; spared += 1 + spared / 8, ++failures) {
    const std::string message =
        message_of<asor::SystemError>([&] { fail_on_another_thread(16384, spared, solve); });
    if (message.empty()) break;
    CHECK_MENTIONS(message, "out of memory");
  }
  CHECK(failures > 10);
}

TEST_CASE("solvers that are made and dropped leave no thread behind", "[threads]") {
  const std::ptrdiff_t before = threads_of_process();
  for (int round = 0; round < 50; ++round) {
    const Spread spread = on_threads(chain(20), 4);
    CHECK(threads_of_process() >= before + 3);
  }
  // The system lists a thread for a moment after it has been joined.
  for (int tries = 0; tries < 1000 && threads_of_process() > before; ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  CHECK(threads_of_process() <= before);
}
