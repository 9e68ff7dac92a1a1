#include "bindings/python/session.hpp"

#include <utility>

#include "study/effective.hpp"
#include "study/grid_options.hpp"
#include "study/settings.hpp"
#include "study/solve.hpp"
#include "study/summary.hpp"

namespace asor::python {

void PythonHost::attach(py::handle listener) {
  listener_ = listener;
  wants_iterations_ = listener && !listener.attr("on_iteration").is_none();
  wants_x_ = listener && !listener.attr("on_x").is_none();
  must_stop_ = false;
  since_consulted_ = {};
}

void PythonHost::detach() {
  listener_ = {};
  if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
}

template <class Ask>
void PythonHost::consult(Ask ask) {
  if (raised_) return;
  const py::gil_scoped_acquire gil;
  try {
    must_stop_ = ask() || must_stop_;
  } catch (const py::error_already_set&) {
    raised_ = std::current_exception();
    must_stop_ = true;
  }
}

void PythonHost::tell(const char* method, const std::string& line) {
  consult([&] {
    listener_.attr(method)(py::bytes(line));
    return false;
  });
}

void PythonHost::show(const Iteration& iteration) {
  if (const std::string line = progress_->line_if_due(iteration); !line.empty()) say(line);
  // While the error is checked, the last iteration is shown again.
  const bool is_new = std::exchange(last_shown_, iteration.number) != iteration.number;
  if (wants_iterations_ && is_new && !must_stop_) {
    consult([&] {
      return listener_.attr("show")(iteration.number, iteration.relative_residual, iteration.omega)
          .cast<bool>();
    });
  }
  poll();
}

void PythonHost::poll() {
  constexpr double kPollEvery = 0.1;  // The GIL may take 5 ms to get.
  if (since_consulted_.seconds() < kPollEvery) return;
  since_consulted_ = {};
  consult([&] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return listener_ && listener_.attr("is_cancelled")().cast<bool>();
  });
}

Monitor PythonHost::monitor() {
  if (!wants_x_) return {};
  return {.show_x = [this](std::span<const double> x) {
    consult([&] {
      listener_.attr("on_x")(array_of(x));
      return false;
    });
  }};
}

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
  method_ = method_from(settings);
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
  Answer answer{as_json(outcome), for_people(outcome), std::move(outcome.runs)};
  study_->begin_step();
  return answer;
}

void Session::update(const study::Settings& settings, bool has_medium) {
  check_combinations(settings, false);
  study_->update(settings, has_medium);
  inputs_.merge(inputs_of(settings));
}

Answer Session::effective(const study::Settings& settings) {
  since_call_ = {};
  const study::Effective found = find_effective(context(), settings);
  return {as_json(found), for_people(found), {}};
}

}  // namespace asor::python
