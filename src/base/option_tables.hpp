// The tables of the solver's options, and of the kinds of wall.
#pragma once

#include <array>
#include <cmath>
#include <string>
#include <string_view>
#include <variant>

#include "asor/options.hpp"
#include "asor/problem.hpp"
#include "base/transport.hpp"

namespace asor {

// What a row of an option table says, whether the option is the solver's or a study's.
struct OptionSpec {
  /// The headings of --help, in their order.
  enum class Group { problem, method, stopping, blocks, output };
  enum class Scope { any, grid, matrix };

  std::string_view name;
  std::string_view value;     ///< What --help calls it; empty for a flag.
  std::string_view commands;  ///< s: solve, c: compare, i: info, v: convert, e: effective.
  Group group;
  std::string_view help;

  Scope scope = Scope::any;
  std::string_view methods{};    ///< Those that it affects, if not all, between spaces.
  std::string_view needs{};      ///< Another option, without which it means nothing.
  std::string_view fallback{};   ///< A study's option has this value unless it is given.
  std::string_view spellings{};  ///< On the command line, if there are more than --name.
  /// A --config file may give a list: of the parts between this separator, or of whole values.
  char separator = 0;
  bool repeats = false;
  bool names_input = false;  ///< The value may be a file, which no output may overwrite.
  /// A checkpoint made with another value is of another run, and is refused.
  bool shapes_iteration = false;
};

// The tables of the fields of Options and Setup. A row gives its option a parser and a check, a
// name in every API, a line in --help, and a place in result files and in a checkpoint's identity.
template <class Owner>
struct OptionRow {
  /// A number in `omega`, or "optimal" in `optimal_omega`.
  struct Omega {};
  using Field = std::variant<bool Owner::*, std::int64_t Owner::*, double Owner::*,
                             std::optional<double> Owner::*, std::optional<bool> Owner::*,
                             std::string Owner::*, Method Owner::*, Ordering Owner::*, Omega>;

  Field field;
  OptionSpec spec;
  /// What a number must be, in words and as a test. An unset one is not tested.
  std::string_view range{};
  bool (*in_range)(double value, const Owner& owner) = nullptr;
};

namespace option_tables {

using enum OptionSpec::Group;
using Scope = OptionSpec::Scope;

template <class Owner>
constexpr bool not_negative(double value, const Owner& /*owner*/) {
  return value >= 0 && value < HUGE_VAL;
}
constexpr bool fraction(double value, const Options& /*options*/) {
  return value > 0 && value < 1;
}

// clang-format off
inline constexpr auto kOptions = std::to_array<OptionRow<Options>>({
    {&Options::method, {.name = "method", .value = "NAME", .commands = "sie", .group = method,
        .help = "The method", .shapes_iteration = true}},
    {&Options::rtol, {"rtol", "X", "sce", stopping, "The tolerance is |b - Ax| <= max(rtol |b|, atol)"},
        "0 or more", not_negative},
    {&Options::atol, {"atol", "X", "sc", stopping, "The absolute tolerance"},
        "0 or more", not_negative},
    {&Options::max_iterations, {"max-iterations", "N", "sce", stopping, "Give up after so many"},
        "0 or more", not_negative},
    {OptionRow<Options>::Omega{}, {.name = "omega", .value = "W|optimal", .commands = "sc", .group = method,
        .help = "The fixed omega of sor or ssor-cg; optimal is for sor on a grid",
        .methods = "sor ssor-cg", .shapes_iteration = true},
        "between 0 and 2", [](double omega, const Options&) { return omega > 0 && omega < 2; }},
    {&Options::update_every, {.name = "update-every", .value = "K", .commands = "sc", .group = method,
        .help = "Reduce, test and adapt every K-th sweep only",
        .methods = "wolfe armijo steepest rayleigh sor gauss-seidel", .shapes_iteration = true},
        "1 or more", [](double every, const Options&) { return every >= 1; }},
    {&Options::reuse_omega, {"reuse-omega", "", "", method, "Start from what the last solve learnt"}},
    {&Options::load_cases, {"load-cases", "N", "", method, "How many right-hand sides auto should expect"},
        "1 or more", [](double count, const Options&) { return count >= 1; }},
    {&Options::first_method, {"first-method", "NAME", "", method, "The method that auto starts with"}},
    {&Options::remove_imbalance, {.name = "remove-imbalance", .value = "", .commands = "sc", .group = problem,
        .help = "Subtract the mean of b on each floating part, or a free solid's net force and moment", .shapes_iteration = true}},
    {&Options::c1, {.name = "c1", .value = "X", .commands = "sc", .group = method,
        .help = "Of the Armijo condition", .methods = "wolfe armijo", .shapes_iteration = true},
        "between 0 and 1", fraction},
    {&Options::c2, {.name = "c2", .value = "X", .commands = "sc", .group = method,
        .help = "Of the curvature condition", .methods = "wolfe", .shapes_iteration = true},
        "between --c1 and 1",
        [](double c2, const Options& o) { return o.method != Method::wolfe || (c2 > o.c1 && c2 < 1); }},
    {&Options::lambda1, {.name = "lambda1", .value = "X", .commands = "sc", .group = method,
        .help = "Growth of the step size", .methods = "wolfe armijo", .shapes_iteration = true},
        "above 1", [](double lambda1, const Options&) { return lambda1 > 1 && lambda1 < HUGE_VAL; }},
    {&Options::lambda2, {.name = "lambda2", .value = "X", .commands = "sc", .group = method,
        .help = "Its growth when only the Armijo condition holds", .methods = "wolfe", .shapes_iteration = true},
        "above --lambda1",
        [](double lambda2, const Options& o) { return o.method != Method::wolfe || (lambda2 > o.lambda1 && lambda2 < HUGE_VAL); }},
    {&Options::rho1, {.name = "rho1", .value = "X", .commands = "sc", .group = method,
        .help = "Its shrinking", .methods = "wolfe armijo", .shapes_iteration = true},
        "between 0 and 1", fraction},
    {&Options::omega_min, {.name = "omega-min", .value = "W", .commands = "sc", .group = method,
        .help = "Reset omega to 1 below this", .methods = "wolfe armijo", .shapes_iteration = true},
        "at least 0 and below 1, where a reset puts omega",
        [](double omega, const Options&) { return omega >= 0 && omega < 1; }},
    {&Options::omega_max, {.name = "omega-max", .value = "W", .commands = "sc", .group = method,
        .help = "Reset omega to 1 above this [1.995, or more on a fine grid]",
        .methods = "wolfe armijo", .shapes_iteration = true},
        "at most 2 and above 1, where a reset puts omega",
        [](double omega, const Options&) { return omega > 1 && omega <= 2; }},
    {&Options::error_tol, {.name = "error-tol", .value = "E", .commands = "sce", .group = stopping,
        .help = "Of the estimated error, relative to what matters in x [the root of rtol]", .methods = "auto mg-cg amg-cg cholesky"},
        "0 or more", not_negative},
    {&Options::accept_floor, {.name = "accept-floor", .value = "", .commands = "sc", .group = stopping,
        .help = "Let a residual as small as doubles allow meet a given --rtol or --atol", .methods = "auto mg-cg amg-cg cholesky"}},
});

inline constexpr auto kSetup = std::to_array<OptionRow<Setup>>({
    {&Setup::ordering, {.name = "ordering", .value = "coloured|natural", .commands = "sci", .group = blocks,
        .help = "natural gives the iterates of serial SOR", .shapes_iteration = true}},
    {&Setup::block_rows, {.name = "block-rows", .value = "N", .commands = "scie", .group = blocks,
        .help = "About how many unknowns a subdomain holds [by the problem]", .shapes_iteration = true},
        "positive", not_negative},
    {&Setup::unit_diagonal, {.name = "unit-diagonal", .value = "", .commands = "sci", .group = problem,
        .help = "Replace A by D^-1/2 A D^-1/2 first", .shapes_iteration = true}},
    {&Setup::symmetrize, {.name = "symmetrize", .value = "", .commands = "sci", .group = problem,
        .help = "Accept an asymmetric A as (A + A^T)/2", .scope = Scope::matrix, .shapes_iteration = true}},
    {&Setup::simd, {"simd", "NAME", "sce", blocks, "Pin the instruction set; --version lists them [the best]"}},
    {&Setup::one_triangle, {.name = "one-triangle", .value = "", .commands = "sci", .group = problem,
        .help = "The file holds one triangle of a symmetric matrix: mirror it", .scope = Scope::matrix, .shapes_iteration = true}},
    {&Setup::threads, {"threads", "N", "scie", blocks, "Of a process that works alone [its cores, or fewer on a small problem]"},
        "from 1 to 1024, or 0 to let asor choose", [](double count, const Setup&) { return count >= 0 && count <= kMostThreads; }},
    {&Setup::runs_of_rows, {"runs-of-rows", "", "", blocks, "Never cut a matrix into strips"}},
    {&Setup::large_blocks, {"large-blocks", "", "", blocks, "Give a banded matrix few subdomains"}},
});
// clang-format on

}  // namespace option_tables

/// Throws InputError if a value is out of range.
void check_ranges(const Setup& setup);

// The names of a grid's walls, and the table of their kinds. grid/stencil.cpp gives each its
// numbers.

/// In the order of Side: side 2a is the low end of axis a, and 2a + 1 the high end.
inline constexpr std::array<std::string_view, 6> kSideNames{"xmin", "xmax", "ymin",
                                                            "ymax", "zmin", "zmax"};

struct ConditionSpec {
  Condition condition;
  std::string_view name;
};

inline constexpr auto kConditions = std::to_array<ConditionSpec>({
    {Condition::dirichlet, "dirichlet"},
    {Condition::neumann, "neumann"},
    {Condition::robin, "robin"},
    {Condition::periodic, "periodic"},
});

}  // namespace asor
