#include "solver/choice.hpp"

#include <cmath>

#include "base/text.hpp"
#include "options/methods.hpp"

namespace asor {

Choice choose(const Options& options, const DistributedSystem& system, bool relies_on_sweeps,
              bool last_solve_needed_levels) {
  constexpr double kHidesErrors = 1e6;
  const Method method = choose_method(options, system.is_grid(), relies_on_sweeps);
  if (options.method != Method::automatic) return {method};
  if (method == Method::mg_cg) return {method, "the problem is a grid"};
  if (options.error_tol) return {method, "--error-tol needs multigrid"};
  if (options.omega || relies_on_sweeps) return {method, "the sweeps' omega or order is given"};
  if (system.contrast() > kHidesErrors) {
    return {Method::amg_cg, text("the diagonal varies by a factor of ", rounded(system.contrast()),
                                 ", so the residual alone could hide an error")};
  }
  if (last_solve_needed_levels) return {Method::amg_cg, "the last solve needed it"};
  return {method, "multigrid would not have paid", true};
}

std::optional<Choice> reconsider(const Course& course, DistributedSystem& system) {
  static const std::int64_t kLeastTrial = atoi(getenv("K0"));
  // Building levels and solving with them takes about as long as so many iterations of ssor-cg.
  static const double kWorthLevels = atof(getenv("KW"));
  const std::vector<double>& residuals = course.history.residual;
  const std::int64_t done = course.iterations() - 1;  // The last residual is yet to be measured.
  if (done < kLeastTrial || std::isnan(residuals[done])) return std::nullopt;
  const double gained = std::log(residuals.front() / residuals[done]);
  const double wanted = std::log(residuals[done] / std::max(course.test.tolerance(), 1e-16));
  if (wanted * static_cast<double>(done) <= kWorthLevels * gained) return std::nullopt;
  if (system.levels(Method::amg_cg).multigrid.only_sweeps()) return std::nullopt;
  return Choice{Method::amg_cg, text("ssor-cg was slow, with a residual of ",
                                     rounded(residuals[done]), " after ", done, " iterations")};
}

}  // namespace asor
