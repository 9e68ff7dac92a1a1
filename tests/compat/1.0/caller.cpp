// Uses every public name of release 1.0's C++ API. Never edit this file.
#include <asor/asor.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <utility>

// Each header can be named by itself.
#include <asor/error.hpp>
#include <asor/monitor.hpp>
#include <asor/options.hpp>
#include <asor/plan.hpp>
#include <asor/problem.hpp>
#include <asor/result.hpp>
#include <asor/solver.hpp>

#include <asor/export.h>

#ifndef ASOR_API
#error "ASOR_API is gone"
#endif

#define CHECK(...) check((__VA_ARGS__), __LINE__, #__VA_ARGS__)

namespace {

using asor::Method;
using asor::Side;
using asor::Status;
using Values = std::vector<double>;

template <class... Enum>
constexpr bool count_from_zero(Enum... values) {
  int next = 0;
  return ((static_cast<int>(values) == next++) && ...);
}

static_assert(count_from_zero(Method::automatic, Method::wolfe, Method::armijo, Method::steepest,
                              Method::rayleigh, Method::sor, Method::gauss_seidel,
                              Method::ssor_cg));
static_assert(count_from_zero(asor::Ordering::coloured, asor::Ordering::natural));
static_assert(count_from_zero(asor::Centring::node, asor::Centring::cell));
static_assert(count_from_zero(Side::xmin, Side::xmax, Side::ymin, Side::ymax, Side::zmin,
                              Side::zmax));
static_assert(count_from_zero(asor::Condition::dirichlet, asor::Condition::neumann));
static_assert(count_from_zero(Status::converged, Status::max_iterations, Status::stagnated,
                              Status::interrupted, Status::not_positive_definite));
static_assert(count_from_zero(asor::Decision::keep, asor::Decision::grow, asor::Decision::grow_fast,
                              asor::Decision::shrink, asor::Decision::reset));
static_assert(count_from_zero(asor::Request::none, asor::Request::save,
                              asor::Request::save_and_stop));
static_assert(count_from_zero(asor::Sweep::forward, asor::Sweep::backward, asor::Sweep::symmetric));
static_assert(std::is_same_v<std::underlying_type_t<asor::Decision>, std::uint8_t>);
static_assert(asor::Layout::rounding_asymmetry == 1e-12);
static_assert(asor::State::current_version > 0);
static_assert(std::is_base_of_v<std::runtime_error, asor::Error>);
static_assert(std::is_base_of_v<asor::Error, asor::InputError>);
static_assert(std::is_base_of_v<asor::Error, asor::SystemError>);
static_assert(std::is_nothrow_move_constructible_v<asor::Solver>);
static_assert(std::is_nothrow_move_assignable_v<asor::Solver>);

constexpr int kRows = 40;
int rank = 0;
int ranks = 1;

void check(bool holds, int line, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "caller.cpp:%d: on rank %d, not so: %s\n", line, rank, claim);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error& error) {
    return *error.what() != '\0';
  }
  return false;
}

bool near(double a, double b, double tolerance = 1e-6) {
  return std::abs(a - b) <= tolerance * std::max(1.0, std::abs(b));
}

bool near(const Values& a, const Values& b, double tolerance = 1e-6) {
  return std::ranges::equal(a, b, [&](double p, double q) { return near(p, q, tolerance); });
}

/// This rank's part of a vector of kRows.
Values mine(const Values& whole) {
  return {whole.begin() + kRows * rank / ranks, whole.begin() + kRows * (rank + 1) / ranks};
}

/// This rank's rows of tridiag(-1, diagonal, above), and a b whose solution is 1, 2, 3 ...
template <class Index = std::int32_t>
struct Chain {
  explicit Chain(double diagonal = 2.5, int base = 0, double above = -1) : offsets{base} {
    for (int row = kRows * rank / ranks; row < kRows * (rank + 1) / ranks; ++row) {
      b.push_back(0);
      solution.push_back(row + 1);
      for (int column = std::max(row - 1, 0); column < std::min(row + 2, kRows); ++column) {
        columns.push_back(column + base);
        values.push_back(std::array{-1.0, diagonal, above}.at(column - row + 1));
        b.back() += values.back() * (column + 1);
      }
      offsets.push_back(static_cast<Index>(columns.size()) + base);
    }
  }

  [[nodiscard]] asor::Matrix matrix() const { return asor::Matrix{offsets, columns, values}; }
  [[nodiscard]] Values zeros() const { return Values(b.size()); }

  std::vector<Index> offsets, columns;
  Values values, b, solution;
};

void defaults() {
  const asor::Options o;
  CHECK(o.method == Method::automatic && o.rtol == 1e-8 && o.atol == 0);
  CHECK(o.max_iterations == 100000 && !o.omega && !o.optimal_omega && o.update_every == 1);
  CHECK(o.reuse_omega && !o.remove_imbalance && o.c1 == 0.89 && o.c2 == 0.95);
  CHECK(o.lambda1 == 1.15 && o.lambda2 == 1.4 && o.rho1 == 0.85);
  CHECK(o.omega_min == 0.005 && !o.omega_max);
  const asor::Setup s;
  CHECK(s.ordering == asor::Ordering::coloured && s.block_rows == 0 && !s.unit_diagonal);
  CHECK(!s.symmetrize && s.simd.empty() && s.cut.empty());
  const asor::Relaxation r;
  CHECK(r.sweep == asor::Sweep::symmetric && r.omega == 1 && r.count == 1 && !r.from_zero);
  asor::Grid grid;
  CHECK(grid.extent == std::array{1.0, 1.0, 1.0} && grid.origin == std::array{0.0, 0.0, 0.0});
  CHECK(grid.centring == asor::Centring::node && &grid.wall(Side::ymax) == &grid.walls.at(3));
  const asor::Wall wall;
  CHECK(wall.condition == asor::Condition::dirichlet && wall.value == 0 && wall.values.empty());
  CHECK(asor::Matrix{}.index_base == 0 && !asor::Advice{}.stop && !asor::Advice{}.step);
  CHECK(asor::State{}.version == asor::State::current_version);
}

/// A caller's own tests make the structs that the library returns, so their order holds too.
void outputs_by_designators() {
  const asor::Iteration iteration{
      .number = 1, .omega = 1, .step = 2, .dDd = 3, .rd = 4, .rr = 5, .relative_residual = 6};
  const asor::History history{
      .residual = {1, 0.5}, .omega = {1}, .q = {0.9}, .decision = {asor::Decision::keep}};
  const asor::Result result{.status = Status::stagnated,
                            .message = "message",
                            .method = Method::wolfe,
                            .iterations = 1,
                            .relative_residual = 0.5,
                            .omega = 1,
                            .attainable_rtol = 0.6,
                            .resumed_from = 0,
                            .notes = {"note"},
                            .history = history};
  const asor::State state{.version = 1,
                          .method = Method::wolfe,
                          .history = history,
                          .scalars = {{"a", 1.0}},
                          .vectors = {{"x", {1.0, 2.0}}}};
  const asor::Layout layout{.unknowns = 1,
                            .nonzeros = 2,
                            .least_diagonal = 3,
                            .greatest_diagonal = 4,
                            .asymmetry = 0,
                            .blocks = 5,
                            .stages = 6,
                            .useful_ranks = 7,
                            .cut = {8},
                            .fingerprint = 9,
                            .notes = {"note"}};
  const asor::Plan plan{.layout = layout,
                        .ranks = 1,
                        .unknowns = 2,
                        .balance = 1,
                        .neighbours = 3,
                        .messages = 4,
                        .halo_bytes = 5,
                        .sor_bytes = 6,
                        .cg_bytes = 7};
  const asor::NamedValue named{.name = "rtol", .value = 0.5};
  CHECK(iteration.rr == 5 && result.history.q.size() == 1 && state.scalars.at("a") == 1);
  CHECK(plan.layout.stages == 6 && std::get<double>(named.value) == 0.5);
}

void names() {
  const std::vector<std::string> methods{"auto",     "wolfe", "armijo",       "steepest",
                                         "rayleigh", "sor",   "gauss-seidel", "ssor-cg"};
  for (std::size_t k = 0; k < methods.size(); ++k) {
    asor::Options options;
    asor::set_option(options, "method", methods[k]);
    CHECK(options.method == static_cast<Method>(k) && asor::name_of(options.method) == methods[k]);
    CHECK(asor::resolve(options.method) == (k == 0 ? Method::ssor_cg : options.method));
  }
  const std::vector<std::string> statuses{"converged", "max-iterations", "stagnated", "interrupted",
                                          "not-positive-definite"};
  for (std::size_t k = 0; k < statuses.size(); ++k)
    CHECK(asor::name_of(static_cast<Status>(k)) == statuses[k]);
  CHECK(asor::name_of(asor::Ordering::coloured) == "coloured");
  CHECK(asor::name_of(asor::Ordering::natural) == "natural");
  CHECK(asor::applies_to("c2", Method::wolfe) && !asor::applies_to("c2", Method::armijo));
  CHECK(asor::applies_to("omega", Method::ssor_cg) && asor::applies_to("rtol", Method::sor));
  CHECK(asor::version().find('.') != std::string_view::npos);
}

template <class Value, class Owner>
Value listed(const Owner& owner, const std::string& name) {
  const std::vector<asor::NamedValue> list = asor::list_options(owner);
  const auto found = std::ranges::find(list, name, &asor::NamedValue::name);
  CHECK(found != list.end() && std::holds_alternative<Value>(found->value));
  return std::get<Value>(found->value);
}

template <class Value, class Owner>
void set_and_list(Owner& owner, const std::string& name, const char* text, const Value& value) {
  asor::set_option(owner, name, text);
  CHECK(listed<Value>(owner, name) == value);
}

void options_by_name() {
  asor::Options o;
  listed<std::monostate>(o, "omega");
  set_and_list<std::string>(o, "method", "wolfe", "wolfe");
  set_and_list(o, "rtol", "1e-3", 1e-3);
  set_and_list(o, "atol", "2", 2.0);
  set_and_list<std::int64_t>(o, "max-iterations", "1e3", 1000);
  set_and_list<std::int64_t>(o, "update-every", "3", 3);
  set_and_list(o, "reuse-omega", "false", false);
  set_and_list(o, "remove-imbalance", "true", true);
  set_and_list(o, "c1", "0.5", 0.5);
  set_and_list(o, "c2", "0.75", 0.75);
  set_and_list(o, "lambda1", "1.25", 1.25);
  set_and_list(o, "lambda2", "1.5", 1.5);
  set_and_list(o, "rho1", "0.625", 0.625);
  set_and_list(o, "omega-min", "0.125", 0.125);
  set_and_list(o, "omega-max", "1.875", 1.875);
  CHECK(o.rtol == 1e-3 && o.atol == 2 && o.max_iterations == 1000 && o.update_every == 3);
  CHECK(!o.reuse_omega && o.remove_imbalance && o.c1 == 0.5 && o.c2 == 0.75 && o.rho1 == 0.625);
  CHECK(o.lambda1 == 1.25 && o.lambda2 == 1.5 && o.omega_min == 0.125 && o.omega_max == 1.875);
  asor::validate(o);
  set_and_list<std::string>(o, "omega", "optimal", "optimal");
  CHECK(o.optimal_omega && !o.omega);
  asor::set_option(o, "--omega", "1.5");
  CHECK(!o.optimal_omega && o.omega == 1.5);

  asor::Setup s;
  set_and_list<std::string>(s, "ordering", "colored", "coloured");
  set_and_list<std::string>(s, "ordering", "natural", "natural");
  set_and_list<std::int64_t>(s, "block-rows", "7", 7);
  set_and_list(s, "unit-diagonal", "true", true);
  set_and_list(s, "symmetrize", "true", true);
  set_and_list<std::string>(s, "simd", "baseline", "baseline");
  CHECK(s.ordering == asor::Ordering::natural && s.block_rows == 7 && s.unit_diagonal);
  CHECK(s.symmetrize && s.simd == "baseline");

  CHECK(throws<asor::InputError>([&] { asor::set_option(o, "no-such-option", "1"); }));
  CHECK(throws<asor::InputError>([&] { asor::set_option(s, "block-rows", "many"); }));
  CHECK(throws<asor::InputError>([] { asor::validate({.rtol = -1}); }));
}

void indices() {
  const std::vector<std::int32_t> narrow{4, 5, 6};
  const std::array<std::int64_t, 2> wide{7, std::int64_t{1} << 40};
  CHECK(asor::Indices().empty() && asor::Indices(narrow).size() == 3);
  CHECK(asor::Indices(narrow)[2] == 6 && asor::Indices(std::span(wide))[1] == wide[1]);
  const void* seen = nullptr;
  asor::Indices(wide).visit([&](const auto* data) { seen = data; });
  CHECK(seen == wide.data());
}

void every_method() {
  const Chain chain;
  asor::Solver solver(MPI_COMM_WORLD, chain.matrix());
  CHECK(solver.local_size() == chain.b.size());
  for (int k = 0; k <= static_cast<int>(Method::ssor_cg); ++k) {
    asor::Options options{.method = static_cast<Method>(k), .rtol = 1e-10};
    if (options.method == Method::sor) options.omega = 1.25;
    Values x = chain.zeros();
    const asor::Result result = solver.solve(chain.b, x, options);
    CHECK(result.status == Status::converged && near(x, chain.solution));
    CHECK(k == 0 ? result.method != Method::automatic : result.method == options.method);
    CHECK(result.relative_residual <= 1e-10 && !result.message.empty());
    CHECK(!result.attainable_rtol && !result.resumed_from);
    const asor::History& history = result.history;
    CHECK(std::ssize(history.omega) == result.iterations);
    CHECK(std::ssize(history.residual) == result.iterations + 1);
    CHECK(history.residual.back() == result.relative_residual);
    CHECK(solver.solve(chain.b, x, {.method = Method::wolfe}).iterations == 0);
  }

  Values x = chain.zeros();
  const asor::Result result = solver.solve(chain.b, x,
                                           {.method = Method::wolfe,
                                            .rtol = 0,
                                            .atol = 1e-8,
                                            .max_iterations = 5000,
                                            .omega = std::nullopt,
                                            .optimal_omega = false,
                                            .update_every = 1,
                                            .reuse_omega = false,
                                            .remove_imbalance = false,
                                            .c1 = 0.6,
                                            .c2 = 0.9,
                                            .lambda1 = 1.1,
                                            .lambda2 = 1.3,
                                            .rho1 = 0.8,
                                            .omega_min = 0.01,
                                            .omega_max = 1.9});
  CHECK(result.status == Status::converged && near(x, chain.solution));
  const asor::History& history = result.history;
  CHECK(history.residual.front() == 1 && history.omega.front() == 1);
  CHECK(history.q.size() == history.omega.size() && history.decision.size() == history.q.size());
  CHECK(history.q.front() > 0.6 && history.q.front() < 0.95);
  CHECK(history.decision.front() == asor::Decision::grow);
  CHECK(near(history.omega.at(1), 2 * 2.2 / (2 + 2.2)) && result.omega == history.omega.back());
}

/// `auto` is `ssor_cg` wherever the caller steers omega.
void auto_with_omega_or_advice(asor::Solver& solver, const Values& b, const Values& solution) {
  Values x(b.size());
  asor::Result result = solver.solve(b, x, {.rtol = 1e-10, .omega = 1.25});
  CHECK(result.status == Status::converged && near(x, solution));
  CHECK(result.method == Method::ssor_cg && result.omega == 1.25);

  std::int64_t calls = 0;
  const asor::Monitor rule{.advise = [&](const asor::Iteration& k) {
    CHECK(k.number == ++calls && k.dDd > 0 && k.rd > 0 && k.relative_residual >= 0);
    CHECK(near(k.step, 2 * k.omega / (2 - k.omega)));
    return asor::Advice{.stop = false, .step = 6};
  }};
  x.assign(x.size(), 0);
  result = solver.solve(b, x, {.rtol = 1e-10}, rule);
  CHECK(result.status == Status::converged && near(x, solution));
  CHECK(result.method == Method::ssor_cg && calls > 1 && near(result.history.omega.at(1), 1.5));
}

void matrices() {
  const Chain<std::int64_t> chain(2.5, 1);
  std::vector<std::int32_t> blocks;
  for (const double number : chain.solution) blocks.push_back(number > 15 ? 1 : 0);
  const asor::Matrix matrix{.offsets = chain.offsets,
                            .columns = chain.columns,
                            .values = chain.values,
                            .index_base = 1,
                            .blocks = blocks};
  asor::Solver first(MPI_COMM_WORLD, matrix);
  asor::Solver solver(std::move(first));
  const asor::Layout layout = solver.layout();
  CHECK(layout.unknowns == kRows && layout.nonzeros == 3 * kRows - 2 && layout.asymmetry == 0);
  CHECK(layout.least_diagonal == 2.5 && layout.greatest_diagonal == 2.5);
  CHECK(layout.blocks == 2 && layout.stages == 2 && layout.useful_ranks == 1);
  auto_with_omega_or_advice(solver, chain.b, chain.solution);

  const asor::Plan plan = asor::plan(MPI_COMM_WORLD, matrix, {}, 2);
  CHECK(plan.ranks == 2 && plan.layout.fingerprint == layout.fingerprint);

  const Chain stiffer(4);
  solver.update(stiffer.matrix());
  CHECK(solver.layout().fingerprint != layout.fingerprint);
  Values x = chain.zeros();
  solver.solve(stiffer.b, x, {.rtol = 1e-10});
  CHECK(near(x, stiffer.solution));

  // Symmetrized and scaled, this is tridiag(-3/16, 1, -3/16).
  const Chain lopsided(4, 0, -0.5);
  const std::string simd = asor::instruction_sets().back();
  solver = asor::Solver(MPI_COMM_WORLD, lopsided.matrix(),
                        {.ordering = asor::Ordering::natural,
                         .block_rows = 10,
                         .unit_diagonal = true,
                         .symmetrize = true,
                         .simd = simd,
                         .cut = {}});
  CHECK(solver.simd() == simd && near(solver.layout().asymmetry, 0.125));
  CHECK(!solver.layout().notes.empty());
  Values b(kRows, 0.625);
  b.front() = b.back() = 0.8125;
  CHECK(solver.solve(mine(b), x, {.rtol = 1e-10}).status == Status::converged);
  CHECK(near(x, Values(x.size(), 1)));
}

void endings() {
  const Chain chain;
  asor::Solver solver(MPI_COMM_WORLD, chain.matrix());
  const auto run = [&](const asor::Options& options, const asor::Monitor& monitor) {
    Values x = chain.zeros();
    return solver.solve(chain.b, x, options, monitor);
  };
  const asor::Options slow{.method = Method::gauss_seidel};
  asor::Result result = run({.method = Method::gauss_seidel, .max_iterations = 3}, {});
  CHECK(result.status == Status::max_iterations && result.iterations == 3);

  result = run(slow, {.advise = [](const asor::Iteration& k) {
                 CHECK(k.rr > 0);
                 return asor::Advice{k.number == 2 && rank == 0};
               }});
  CHECK(result.status == Status::interrupted && result.iterations == 2);

  const asor::Monitor fails{
      .watch = [](const asor::Iteration&) -> asor::Request { throw std::logic_error("mine"); }};
  CHECK(throws<asor::SystemError>([&] { run(slow, fails); }));

  Values x = chain.zeros();
  CHECK(throws<asor::InputError>([&] { solver.solve(Values(kRows + 1), x); }));
  CHECK(throws<asor::Error>([] { throw asor::InputError("mine"); }));
  CHECK(throws<asor::Error>([] { throw asor::SystemError(std::string("mine")); }));

  Values rough(kRows);
  for (int row = 0; row < kRows; ++row) rough[row] = std::sin(row * row + 1);
  result = solver.solve(mine(rough), x, {.method = Method::ssor_cg, .rtol = 1e-25});
  CHECK(result.status == Status::stagnated && result.attainable_rtol.value_or(1) < 1e-10);

  const Chain indefinite(1.5);
  x = chain.zeros();
  result = asor::Solver(MPI_COMM_WORLD, indefinite.matrix()).solve(mine(rough), x);
  CHECK(result.status == Status::not_positive_definite);
}

void saving_and_resuming() {
  const Chain chain;
  asor::Solver solver(MPI_COMM_WORLD, chain.matrix(), {.block_rows = 10});
  const asor::Options options{.method = Method::wolfe, .reuse_omega = false};
  Values unbroken = chain.zeros();
  const asor::Result whole = solver.solve(chain.b, unbroken, options);

  std::vector<asor::State> states;
  const auto watch = [](const asor::Iteration& k) {
    if (k.number == 5) return asor::Request::save_and_stop;
    return k.number == 2 ? asor::Request::save : asor::Request::none;
  };
  const auto save = [&](asor::State state) { states.push_back(std::move(state)); };
  Values x = chain.zeros();
  const asor::Result part =
      solver.solve(chain.b, x, options, {.advise = {}, .watch = watch, .save = save});
  CHECK(part.status == Status::interrupted && states.size() == 2);
  const asor::State& state = states.back();
  CHECK(state.version > 0 && state.method == Method::wolfe && !state.scalars.empty());
  CHECK(std::ssize(state.history.omega) == part.iterations && state.vectors.at("x") == x);

  asor::Solver again(MPI_COMM_WORLD, chain.matrix(), {.cut = solver.layout().cut});
  CHECK(again.layout().blocks == solver.layout().blocks);
  x = chain.zeros();
  const asor::Result rest = again.resume(state, chain.b, x, options, asor::Monitor{});
  CHECK(rest.resumed_from == part.iterations && rest.iterations == whole.iterations);
  CHECK(x == unbroken);

  // Plain `auto` goes on from its own State.
  x = chain.zeros();
  states.clear();
  solver.solve(chain.b, x, {.rtol = 0, .max_iterations = 1}, {.save = save});
  CHECK(states.empty() || solver.resume(states.back(), chain.b, x).status == Status::converged);
  CHECK(near(x, chain.solution, 1e-5));
}

void sweeps() {
  const Chain chain;
  asor::Solver solver(MPI_COMM_WORLD, chain.matrix(),
                      {.ordering = asor::Ordering::natural, .block_rows = 10});
  Values plain(kRows);
  const auto sweep = [&](bool forward, double omega) {
    for (int k = 0; k < kRows; ++k) {
      const int i = forward ? k : kRows - 1 - k;
      const double beside = (i > 0 ? plain[i - 1] : 0) + (i + 1 < kRows ? plain[i + 1] : 0);
      plain[i] += omega * ((1 + beside) / 2.5 - plain[i]);
    }
  };
  const Values b(chain.b.size(), 1);
  Values x(b.size(), 99);
  solver.relax(b, x, {.sweep = asor::Sweep::forward, .omega = 1.5, .count = 2, .from_zero = true});
  sweep(true, 1.5);
  sweep(true, 1.5);
  CHECK(near(x, mine(plain), 1e-12));
  solver.relax(b, x, {asor::Sweep::backward, 0.5, 1, false});
  sweep(false, 0.5);
  CHECK(near(x, mine(plain), 1e-12));
  solver.relax(b, x);
  sweep(true, 1);
  sweep(false, 1);
  CHECK(near(x, mine(plain), 1e-12));
}

/// The stencil is exact for u = 2x - 3y + 5z.
void a_plane_in_3d() {
  constexpr auto kNeumann = asor::Condition::neumann;
  asor::Grid grid{.size = {6, 5, 4},
                  .extent = {1.5, 2, 0.5},
                  .origin = {-1, 3, 0.25},
                  .centring = asor::Centring::cell,
                  .walls = {}};
  CHECK(grid.spacing(0) == 0.25 && grid.coordinate(0, 1) == -0.625);
  grid.wall(Side::ymin) = {.condition = kNeumann, .value = 3, .values = {}};
  grid.wall(Side::ymax) = {kNeumann, -3};
  grid.wall(Side::zmin) = {kNeumann, -5};
  grid.wall(Side::zmax) = {kNeumann, 5};
  const asor::Box box{.first = {0, 0, 4 * rank / ranks}, .count = {6, 5, 4 / ranks}};
  Values u;
  for (std::int64_t k = box.first[2]; k < box.first[2] + box.count[2]; ++k) {
    for (int j = 0; j < 5; ++j) {
      const double across = 5 * grid.coordinate(2, k) - 3 * grid.coordinate(1, j);
      grid.wall(Side::xmin).values.push_back(across - 2);
      grid.wall(Side::xmax).values.push_back(across + 1);
      for (int i = 0; i < 6; ++i) u.push_back(2 * grid.coordinate(0, i) + across);
    }
  }
  asor::Solver solver(MPI_COMM_WORLD, grid, box);
  const Values f(solver.local_size());
  Values x(f.size());
  CHECK(solver.solve(f, x, {.rtol = 1e-11}).status == Status::converged && near(x, u));
}

void a_grid_in_2d() {
  const asor::Grid grid{{15, 7}};
  CHECK(grid.spacing(1) == 0.125 && grid.coordinate(1, 0) == 0.125);
  const asor::Box box = asor::slab(grid, rank, ranks);
  CHECK(box.first[0] == 0 && box.count[0] == 15);
  asor::Solver solver(MPI_COMM_WORLD, grid, box, asor::Setup{.block_rows = 30});
  for (const Side side : {Side::xmin, Side::xmax, Side::ymin, Side::ymax})
    solver.update(side, {.value = 3});
  const Values f(box.count[0] * box.count[1]);
  const Values u(f.size(), 3);
  auto_with_omega_or_advice(solver, f, u);
  Values x(f.size());
  const asor::Result result = solver.solve(
      f, x, {.method = Method::sor, .rtol = 1e-10, .optimal_omega = true, .update_every = 2});
  CHECK(near(x, u) && result.omega > 1.4 && result.omega < 1.8);

  const asor::Plan plan = asor::plan(asor::Grid{{400, 400}}, {.block_rows = 2500}, 4);
  CHECK(plan.ranks == 4 && plan.layout.unknowns == 160000 && plan.unknowns >= 40000);
  CHECK(plan.balance > 0 && plan.balance <= 1 && plan.neighbours > 0 && plan.messages > 0);
  CHECK(plan.halo_bytes > 0 && plan.sor_bytes > 0 && plan.cg_bytes > 0);
}

/// The cosine is an eigenvector, and the constant beside it is the imbalance.
void an_insulated_grid() {
  asor::Grid grid{.size = {8, 6}, .centring = asor::Centring::cell};
  for (const Side side : {Side::xmin, Side::xmax, Side::ymin, Side::ymax})
    grid.wall(side).condition = asor::Condition::neumann;
  asor::Solver solver(MPI_COMM_WORLD, grid, asor::slab(grid, rank, ranks));
  const double eigenvalue = 64 * (2 - 2 * std::cos(std::numbers::pi / 8));
  Values u;
  Values f;
  for (std::size_t k = 0; k < solver.local_size(); ++k) {
    u.push_back(std::cos(std::numbers::pi * grid.coordinate(0, static_cast<int>(k % 8))));
    f.push_back(eigenvalue * u.back() + 1);
  }
  Values x(f.size());
  const asor::Result result = solver.solve(f, x, {.rtol = 1e-10, .remove_imbalance = true});
  CHECK(result.status == Status::converged && near(x, u) && !result.notes.empty());
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  for (const auto part :
       {defaults, outputs_by_designators, names, options_by_name, indices, every_method, matrices,
        endings, saving_and_resuming, sweeps, a_plane_in_3d, a_grid_in_2d, an_insulated_grid})
    part();
  if (rank == 0) std::puts("all held");
  MPI_Finalize();
}
