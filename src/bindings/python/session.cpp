#include "bindings/python/session.hpp"

#include <utility>

#include "study/grid_options.hpp"
#include "study/requests.hpp"
#include "study/solve.hpp"
#include "study/summary.hpp"

namespace asor::python {

Session::Session(std::optional<int> comm) : team_(comm ? MPI_Comm_f2c(*comm) : MPI_COMM_SELF) {}

study::Input Session::take_rows(const study::Settings& settings, const Matrix& rows) {
  const io::Spread spread = io::Spread::of_own_rows(team_, std::ssize(rows.offsets) - 1);
  study::Input input{study::Problem::of_matrix("A", rows, spread, {}), {}, 0};
  input.problem.modes = study::GivenModes(team_, settings, spread);
  return input;
}

void Session::open(const study::Settings& settings, const std::optional<Matrix>& rows) {
  const bool on_grid = !rows && !settings.has("matrix");
  check_combinations(settings, !on_grid);
  const Method method = method_on_grid(settings, options_from(settings, on_grid));
  study::Input input =
      rows ? take_rows(settings, *rows) : read_problem(context(), settings, method);
  if (on_grid) refuse_reversed_extent(settings, *input.problem.grid);
  inputs_ = inputs_of(settings);
  stored_ = std::move(input.loads);
  read_seconds_ = input.seconds;
  study_.emplace(context(), std::move(input.problem), settings).set_up();
}

Answer Session::solve(const study::Settings& settings) {
  since_call_ = {};
  const bool on_grid = problem().grid.has_value();
  check_combinations(settings, !on_grid);
  study::Solving solving(context(), settings, on_grid, inputs_);
  const study::LoadCases loads = read_load_cases(team_, settings, problem(), stored_);
  study::Outcome outcome =
      solving.run(*study_, loads, read_seconds_ + since_call_.seconds(), host_.monitor());
  return {as_json(outcome), for_people(outcome), std::move(outcome.runs)};
}

}  // namespace asor::python
