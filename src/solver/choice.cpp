#include "solver/choice.hpp"

#include <cmath>

#include "base/methods.hpp"
#include "base/text.hpp"
#include "method/sor.hpp"
#include "method/ssor_cg.hpp"

namespace asor {
namespace {

/// Residuals rise at first, so a matrix that may soon be solved is given time: a small one, or a
/// nearly uniform stencil, on which ssor-cg takes about one cheap iteration for each layer.
std::int64_t least_trial(const System& system) {
  constexpr double kMostLayers = 250;
  const Layout& layout = system.layout();
  if (layout.unknowns < 30000) return 36;
  const bool is_easy = layout.nonzeros <= 7 * layout.unknowns && system.traits().contrast <= 4 &&
                       system.traits().layers <= kMostLayers;
  return std::max<std::int64_t>(12, is_easy ? std::lround(system.traits().layers / 2) : 0);
}

/// Building algebraic levels, and solving with them, takes about so many iterations of their rival.
double worth_of_levels(const System& system) {
  constexpr double kInSweeps = 140;
  constexpr double kInCycles = 120;  // Of geometric multigrid, if all cells are unknowns.
  const Traits traits = system.traits();
  return traits.has_medium ? kInCycles * traits.share_of_unknowns : kInSweeps;
}

/// Why geometric levels would converge slowly; empty if there is no sign of that.
std::string roughness_of(const Traits& traits) {
  constexpr double kManyJumps = 0.02;
  constexpr double kWideSpread = 25;
  if (traits.share_of_jumps > kManyJumps)
    return "k is rough: it jumps tenfold between many neighbours";
  if (traits.spread_of_shapes > kWideSpread)
    return "the cells' shape or anisotropy varies from place to place";
  return {};
}

Method choose_by_options(const Options& options, bool on_grid, bool relies_on_sweeps) {
  if (options.method != Method::automatic) return options.method;
  const bool levels_suit = on_grid && !options.omega && !relies_on_sweeps;
  if (options.error_tol || levels_suit) return on_grid ? Method::mg_cg : Method::amg_cg;
  return Method::ssor_cg;
}

}  // namespace

Method likely_method(const Options& options, const Setup& setup, bool on_grid) {
  return choose_by_options(options, on_grid, setup.ordering == Ordering::natural);
}

Method preconditioner_for(const System& system) {
  const Traits traits = system.traits();
  return traits.is_grid && roughness_of(traits).empty() ? Method::mg_cg : Method::amg_cg;
}

bool Choice::checks_error() const {
  return spec_of(method).multigrid || (method == Method::ssor_cg && !reason.empty());
}

Choice choose(const Options& options, const System& system, bool relies_on_sweeps,
              bool last_solve_needed_levels) {
  constexpr double kHidesErrors = 1e6;
  constexpr std::int64_t kFactoredAtOnce = 5000;
  const Method method = choose_by_options(options, system.traits().is_grid, relies_on_sweeps);
  if (options.method != Method::automatic) return {method};
  if (method == Method::mg_cg) {
    const std::string obstacle = roughness_of(system.traits());
    if (!obstacle.empty()) return {Method::amg_cg, obstacle};
    if (last_solve_needed_levels) return {Method::amg_cg, "the last solve needed it"};
    return {method, "the problem is a grid", system.traits().has_medium};
  }
  if (options.error_tol) return {method, "--error-tol needs multigrid"};
  if (options.omega || relies_on_sweeps) return {method, "the sweeps' omega or order is given"};
  if (system.traits().contrast > kHidesErrors) {
    return {Method::amg_cg,
            text("the diagonal varies by a factor of ", rounded(system.traits().contrast),
                 ", so the residual alone could hide an error")};
  }
  if (system.layout().nonzeros <= kFactoredAtOnce)
    return {Method::amg_cg, "the matrix is small enough to be factored"};
  if (last_solve_needed_levels) return {Method::amg_cg, "the last solve needed it"};
  return {method, "its residuals gave no cause to change to multigrid", true};
}

std::optional<Choice> reconsider(const RunState& run, System& system) {
  const double worth = worth_of_levels(system);
  const std::vector<double>& residuals = run.history.residual;
  const std::int64_t done = run.iterations() - 1;  // The last residual is yet to be measured.
  if (done < least_trial(system) || std::isnan(residuals[done])) return std::nullopt;
  std::int64_t peak = 0;
  for (std::int64_t k = 1; k <= done; ++k) peak = residuals[k] > residuals[peak] ? k : peak;
  const double gained = std::log(residuals[peak] / residuals[done]);
  const double wanted = std::log(residuals[done] / std::max(run.test.goal(), 1e-16));
  if (peak < done && wanted * static_cast<double>(done - peak) <= worth * gained)
    return std::nullopt;
  if (system.form(Method::amg_cg).M->only_sweeps()) return std::nullopt;
  return Choice{Method::amg_cg, text(name_of(run.options.method), " was slow, with a residual of ",
                                     rounded(residuals[done]), " after ", done, " iterations")};
}

std::int64_t patience_on_trial(const System& system) {
  return least_trial(system) + std::lround(worth_of_levels(system));
}

std::unique_ptr<Loop> make_loop(RunState& run, const Form& form) {
  const auto sor = [&](std::unique_ptr<StepRule> rule) {
    return std::make_unique<AdaptiveSor>(run, *form.swept(), std::move(rule));
  };
  switch (run.options.method) {
    case Method::wolfe:
    case Method::armijo: return sor(make_line_search_rule(run));
    case Method::steepest: return sor(make_steepest_rule(run, *form.swept()));
    case Method::rayleigh: return sor(make_rayleigh_rule(run));
    case Method::sor:
    case Method::gauss_seidel: return sor(make_fixed_rule(run));
    case Method::ssor_cg: return std::make_unique<SsorCg>(run, *form.swept());
    case Method::mg_cg:
    case Method::amg_cg: return std::make_unique<Cg>(run, form.M->cg_vectors(run), form.M->step());
    case Method::automatic: break;
  }
  refuse("the method ", name_of(run.options.method), " has no loop");
}

}  // namespace asor
