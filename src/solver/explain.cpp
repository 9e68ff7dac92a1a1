#include "solver/explain.hpp"

#include "base/text.hpp"

namespace asor {

std::string_view name_of(Status status) {
  switch (status) {
    case Status::converged: return "converged";
    case Status::max_iterations: return "max-iterations";
    case Status::stagnated: return "stagnated";
    case Status::interrupted: return "interrupted";
    case Status::not_positive_definite: return "not-positive-definite";
  }
  return "unknown";
}

namespace {

std::string better_method(Method method, bool on_grid) {
  const Method best = on_grid ? Method::mg_cg : Method::amg_cg;
  return method == best ? " or --rtol" : text(", or try --method ", name_of(best));
}

}  // namespace

std::string explain(const Result& result, const Circumstances& circumstances) {
  const auto& [residual_is_met, error_is_to_blame, on_grid, cause] = circumstances;
  const std::string count =
      text(result.iterations, result.iterations == 1 ? " iteration" : " iterations");
  const std::string where =
      text("after ", count, " at a relative residual of ", rounded(result.relative_residual));
  if (!cause.empty()) return text("stopped ", where, ", since ", cause);
  switch (result.status) {
    case Status::converged:
      return text("converged in ", count, residual_is_met ? "" : ", as far as doubles allow");
    case Status::max_iterations:
      return text("reached the limit ", where,
                  ", so x is not yet accurate enough: raise --max-iterations",
                  residual_is_met ? " or --error-tol" : better_method(result.method, on_grid));
    case Status::stagnated:
      if (error_is_to_blame && result.error_estimate) {
        return text("stagnated after ", count, " at an estimated error of ",
                    rounded(*result.error_estimate),
                    ", where rounding errors in doubles allow no less: raise --error-tol",
                    result.method == Method::amg_cg ? "" : ", or try --method amg-cg");
      }
      return text("stagnated ", where,
                  ", where rounding errors in doubles allow no more, so x is about as good as it "
                  "can get: --rtol ",
                  exact(result.attainable_rtol.value_or(1)), " can be met");
    case Status::interrupted:
      return text("interrupted ", where, ": go on from this x, or from a checkpoint");
    case Status::not_positive_definite:
      return text(
          "after ", count,
          " the matrix has proved to be indefinite, or singular with no solution for this b, so x "
          "means nothing: "
          "check the boundary conditions and that the loads balance, or try a solver such as "
          "MINRES");
  }
  return {};
}

}  // namespace asor
