// Options must be the same on every rank. Nothing here is collective.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "asor/export.h"

namespace asor {

enum class Method {
  automatic,
  wolfe,
  armijo,
  steepest,
  rayleigh,
  sor,
  gauss_seidel,
  ssor_cg,
  mg_cg,
  amg_cg,
  cholesky
};

enum class Ordering {
  coloured,  ///< Few stages, much parallelism.
  natural    ///< The iterates of serial SOR in the caller's numbering.
};

/// What is fixed when a solver is built.
struct Setup {
  Ordering ordering = Ordering::coloured;
  std::int64_t block_rows =
      0;                       ///< About how many unknowns a block holds; 0 chooses by the problem.
  bool unit_diagonal = false;  ///< Replace A by D^-1/2 A D^-1/2; b and x belong to that system.
  bool symmetrize = false;     ///< Accept an asymmetric A as (A + A^T)/2.
  std::string simd{};          ///< One of instruction_sets(); empty for the best that all share.

  bool one_triangle = false;  ///< A is given by one of its triangles: mirror it.
  bool runs_of_rows = false;  ///< Never cut a matrix into strips.
  /// Give a banded matrix few blocks: they fill fewer ranks, but suit ssor_cg and the SOR methods.
  bool large_blocks = false;

  /// Asked now and then while a solver is made or updated, or precondition() builds its levels. If
  /// it gives true on any rank, that call throws an error with the code "interrupted".
  std::function<bool()> is_cancelled{};

  /// Of a process that works alone. They change no bit. 0 takes the cores that it may use, but at
  /// most OMP_NUM_THREADS, and fewer on a small problem.
  std::int64_t threads = 1;
};

/// What may change from one solve to the next.
struct Options {
  Method method = Method::automatic;
  double rtol = 1e-8;  ///< The tolerance is |b - Ax| <= max(rtol |b|, atol).
  double atol = 0;
  std::int64_t max_iterations = 100000;

  std::optional<double> omega{};  ///< Fixes omega: `sor` needs it, `ssor_cg` adapts without it.
  bool optimal_omega = false;     ///< `sor` on a grid: use Young's optimum in place of `omega`.
  std::int64_t update_every = 1;  ///< SOR methods reduce, test and adapt every so many sweeps.
  bool reuse_omega = true;        ///< Start from what the last solve by this method learnt.
  bool remove_imbalance = false;  ///< Where nothing holds a body, subtract its mean of b.

  double c1 = 0.89;       ///< Armijo's condition.
  double c2 = 0.95;       ///< The curvature condition.
  double lambda1 = 1.15;  ///< Growth of the step size.
  double lambda2 = 1.4;   ///< Its growth when only Armijo's condition holds.
  double rho1 = 0.85;     ///< Its shrinking.
  double omega_min = 0.005;
  std::optional<double> omega_max{};  ///< 1.995, or more on a fine grid.

  /// Under `automatic`, multigrid and `cholesky`, the estimated error must be at most this share of
  /// what matters in x: the least of max |x|, its range, and its change from the start. By default
  /// sqrt(rtol).
  std::optional<double> error_tol{};
  /// Under those methods, whether a residual as small as doubles allow meets the tolerance. By
  /// default it does unless the caller has chosen rtol or atol.
  std::optional<bool> accept_floor{};

  /// For `automatic`: how many right-hand sides this A will have. The more, the more a set-up pays.
  std::int64_t load_cases = 1;
  /// For `automatic`: the method to start with. By default that with which its last solve ended.
  Method first_method = Method::automatic;
};

/// Set an option by its name on the command line, with or without the leading "--".
ASOR_API void set_option(Options& options, std::string_view name, std::string_view value);
ASOR_API void set_option(Setup& setup, std::string_view name, std::string_view value);

/// An option's name and current value; std::monostate if it is unset.
struct NamedValue {
  std::string name;
  std::variant<std::monostate, bool, std::int64_t, double, std::string> value;
};
ASOR_API std::vector<NamedValue> list_options(const Options& options);
ASOR_API std::vector<NamedValue> list_options(const Setup& setup);

/// Throws InputError if the values are out of range or contradict each other.
ASOR_API void validate(const Options& options);

/// Whether the option of this name has any effect on the method.
ASOR_API bool applies_to(std::string_view option, Method method);

/// The method that is named, or the one that `automatic` is likely to start with, going by the
/// options alone. Solver::method_for knows the problem too.
ASOR_API Method likely_method(const Options& options, const Setup& setup, bool on_grid);

ASOR_API std::string_view name_of(Method method);
ASOR_API std::string_view name_of(Ordering ordering);

/// The instruction sets that this build can use on this CPU, best first.
ASOR_API std::vector<std::string> instruction_sets();

ASOR_API std::string_view version();

}  // namespace asor
