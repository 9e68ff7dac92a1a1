// The member of Solve that tells how it has ended, and after a failure what to try.
#include "base/methods.hpp"
#include "base/text.hpp"
#include "solver/solve.hpp"

namespace asor {
namespace {

constexpr std::int64_t kSlowForMultigrid = 70;  // Iterations.

struct Circumstances {
  bool residual_is_met;
  bool error_is_to_blame;  ///< For a stagnation.
  bool on_grid;
  std::string cause;  ///< Of a failure, if it is known.
};

std::string better_method(Method method, bool on_grid) {
  const Method best = on_grid ? Method::mg_cg : Method::amg_cg;
  return method == best ? " or --rtol" : text(", or try --method ", name_of(best));
}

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

}  // namespace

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

Result Solve::result(Status status) {
  const ResidualTest& test = run_->test;
  const bool has_failed = status == Status::not_positive_definite || status == Status::stagnated;
  const auto fault =
      has_failed ? system_.find_fault(*posed_->b, options_, posed_->rhs.norms) : std::nullopt;
  if (fault && fault->disproves_definiteness) status = Status::not_positive_definite;
  Result result;
  result.status = status;
  result.method = options_.method;
  result.iterations = run_->iterations();
  result.relative_residual = run_->history.residual.back();
  result.omega = result.iterations > 0 ? run_->history.omega.back() : loop_->step().omega;
  // Without --error-tol, the root of rtol bounds the error.
  const double for_error = options_.error_tol ? 0 : std::pow(error_estimate_.value_or(0), 2);
  if (status == Status::stagnated) result.attainable_rtol = test.attainable(for_error);
  result.resumed_from = resumed_from_;
  result.notes = std::move(posed_->rhs.notes);
  result.history = std::move(run_->history);
  result.error_estimate = error_estimate_;
  result.reason = choice_.reason;
  const std::int64_t own_iterations = result.iterations - *began_;
  if (result.method == Method::amg_cg && system_.traits().lacks_rotations &&
      own_iterations > kSlowForMultigrid) {
    result.notes.push_back(warning(
        "lacks-coordinates",
        "the matrix looks like one of elasticity, for which multigrid is much faster when it has "
        "the rotations: give the nodes' positions with --coordinates"));
  } else if (!choice_.reason.empty() && result.method == Method::amg_cg &&
             own_iterations > 3 * kSlowForMultigrid) {
    result.notes.push_back(warning("slow", "it was slow, since ", chooser_.advice()));
  }
  if (M_ != nullptr && M_->is_built()) result.levels = M_->sizes();
  const bool error_is_to_blame =
      !error_is_met_ && (options_.error_tol || test.is_met() || for_error > test.true_error());
  result.message = explain(result, {.residual_is_met = test.is_met(),
                                    .error_is_to_blame = error_is_to_blame,
                                    .on_grid = system_.traits().is_grid,
                                    .cause = fault ? fault->cause : ""});
  return result;
}

}  // namespace asor
