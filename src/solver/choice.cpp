#include "solver/choice.hpp"

#include <cmath>

#include "base/text.hpp"
#include "options/methods.hpp"

namespace asor {
namespace {

/// Residuals rise at first, so a matrix that may soon be solved is given time: a small one, or a
/// nearly uniform stencil, on which ssor-cg takes about one cheap iteration for each layer.
std::int64_t least_trial(const DistributedSystem& system) {
  constexpr double kMostLayers = 250;
  const Layout& layout = system.layout();
  if (layout.unknowns < 30000) return 36;
  const bool is_easy = layout.nonzeros <= 7 * layout.unknowns && system.contrast() <= 4 &&
                       system.layers() <= kMostLayers;
  return std::max<std::int64_t>(12, is_easy ? std::lround(system.layers() / 2) : 0);
}

/// Building algebraic levels, and solving with them, takes about so many iterations of their rival.
double worth_of_levels(const DistributedSystem& system) {
  constexpr double kInSweeps = 140;
  return system.geometric_outlook().worth_of_algebraic.value_or(kInSweeps);
}

}  // namespace

bool Choice::checks_error() const {
  return spec_of(method).multigrid || (method == Method::ssor_cg && !reason.empty());
}

Choice choose(const Options& options, const DistributedSystem& system, bool relies_on_sweeps,
              bool last_solve_needed_levels) {
  constexpr double kHidesErrors = 1e6;
  constexpr std::int64_t kFactoredAtOnce = 5000;
  const Method method = choose_method(options, system.is_grid(), relies_on_sweeps);
  if (options.method != Method::automatic) return {method};
  if (method == Method::mg_cg) {
    const auto [obstacle, worth_of_algebraic] = system.geometric_outlook();
    if (!obstacle.empty()) return {Method::amg_cg, obstacle};
    if (last_solve_needed_levels) return {Method::amg_cg, "the last solve needed it"};
    return {method, "the problem is a grid", worth_of_algebraic.has_value()};
  }
  if (options.error_tol) return {method, "--error-tol needs multigrid"};
  if (options.omega || relies_on_sweeps) return {method, "the sweeps' omega or order is given"};
  if (system.contrast() > kHidesErrors) {
    return {Method::amg_cg, text("the diagonal varies by a factor of ", rounded(system.contrast()),
                                 ", so the residual alone could hide an error")};
  }
  if (system.layout().nonzeros <= kFactoredAtOnce)
    return {Method::amg_cg, "the matrix is small enough to be factored"};
  if (last_solve_needed_levels) return {Method::amg_cg, "the last solve needed it"};
  return {method, "its residuals gave no cause to change to multigrid", true};
}

std::optional<Choice> reconsider(const Course& course, DistributedSystem& system) {
  const double worth = worth_of_levels(system);
  const std::vector<double>& residuals = course.history.residual;
  const std::int64_t done = course.iterations() - 1;  // The last residual is yet to be measured.
  if (done < least_trial(system) || std::isnan(residuals[done])) return std::nullopt;
  std::int64_t peak = 0;
  for (std::int64_t k = 1; k <= done; ++k) peak = residuals[k] > residuals[peak] ? k : peak;
  const double gained = std::log(residuals[peak] / residuals[done]);
  const double wanted = std::log(residuals[done] / std::max(course.test.goal(), 1e-16));
  if (peak < done && wanted * static_cast<double>(done - peak) <= worth * gained)
    return std::nullopt;
  if (system.levels(Method::amg_cg).multigrid.only_sweeps()) return std::nullopt;
  return Choice{Method::amg_cg,
                text(name_of(course.options.method), " was slow, with a residual of ",
                     rounded(residuals[done]), " after ", done, " iterations")};
}

std::int64_t patience_on_trial(const DistributedSystem& system) {
  return least_trial(system) + std::lround(worth_of_levels(system));
}

}  // namespace asor
