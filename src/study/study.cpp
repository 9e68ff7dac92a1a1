#include "study/study.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/methods.hpp"
#include "base/text.hpp"
#include "io/input.hpp"
#include "study/grid_options.hpp"
#include "study/outputs.hpp"
#include "study/reading.hpp"
#include "study/settings.hpp"

namespace asor::study {

std::string tolerance_of(const Options& options) {
  return text(
      exact(options.rtol), " ", exact(options.atol),
      options.error_tol ? text(" ", exact(*options.error_tol)) : "",
      applies_to("accept-floor", options.method) && accepts_floor(options) ? " or the floor" : "");
}

Study::Study(const Context& context, Problem problem, const Settings& settings)
    : context_(context),
      problem_(std::move(problem)),
      setup_(setup_from(settings)),
      wants_metis_(settings.value("partition") == "metis"),
      writes_coefficient_(WantedFields(settings).coefficient) {
  setup_.is_cancelled = [&host = context_.host] { return host.cancels_set_up(); };
}

Matrix Study::partitioned_matrix() {
  if (wants_metis_ && !blocks_) blocks_ = cut_by_metis(context_, problem_, setup_);
  Matrix matrix = problem_.matrix;
  if (blocks_) matrix.blocks = *blocks_;
  return matrix;
}

std::string partition_name(const Layout& layout) {
  return layout.partition == "given" ? "metis" : layout.partition;
}

std::vector<Note> Study::notes(const Layout& layout) const {
  std::vector<Note> notes = problem_.notes;
  if (const auto& note = problem_.modes.note()) notes.push_back(*note);
  for (const auto* more : {&layout.notes, &layout.warnings})
    notes.insert(notes.end(), more->begin(), more->end());
  return notes;
}

void Study::set_up() {
  if (solver_) return;
  const Team& team = context_.team;
  const Stopwatch clock;
  team.check();
  if (problem_.grid) {
    solver_.emplace(team.comm(), *problem_.grid, problem_.box, setup_);
    if (!writes_coefficient_) problem_.free_arrays();
  } else {
    const Matrix matrix = partitioned_matrix();
    io::naming(team, problem_.name, [&] { solver_.emplace(team.comm(), matrix, setup_); });
    problem_.free_arrays();
    problem_.modes.hand_to(team, *solver_);
  }
  setup_seconds_ = clock.seconds();
}

void Study::update(const Matrix& matrix) {
  const Stopwatch clock;
  solver_->update(matrix);
  setup_seconds_ += clock.seconds();
}

void Study::update(const Settings& settings, bool has_medium) {
  const Team& team = context_.team;
  const Stopwatch clock;
  Problem next = problem_;
  const std::vector<std::size_t> sides = change_walls(team, settings, next);
  if (has_medium) {
    next.grid->medium = medium_from(settings, next.grid->size.size());
    next.medium_arrays = field_files(settings).size();
    read_medium(team, settings, next);
    solver_->update_medium(next.grid->medium);
    if (!writes_coefficient_) next.free_arrays();
  }
  for (const std::size_t side : sides)
    solver_->update(static_cast<Side>(side), next.grid->walls.at(side));
  problem_ = std::move(next);
  setup_seconds_ += clock.seconds();
}

std::vector<double> Study::face_flux(std::span<const double> u, std::size_t axis) {
  std::vector<double> fluxes(u.empty() ? 0 : u.size() + u.size() / problem_.box.count.at(axis));
  context_.team.check();
  solver_->face_flux(u, static_cast<int>(axis), fluxes);
  return fluxes;
}

Plan Study::plan(int ranks) {
  if (problem_.grid) {
    Plan plan = asor::plan(problem_.grid_to_plan(), setup_, ranks);
    // Only a solver finds the cells that are not unknowns.
    if (problem_.storage) set_up();
    if (solver_) plan.layout = solver_->layout();
    return plan;
  }
  const Matrix matrix = partitioned_matrix();
  Setup lenient = setup_;
  lenient.symmetrize = true;
  return io::naming(context_.team, problem_.name,
                    [&] { return asor::plan(context_.team.comm(), matrix, lenient, ranks); });
}

Solver& Study::solver_to_plan() {
  setup_.symmetrize = !problem_.grid;
  set_up();
  context_.team.check();
  return *solver_;
}

void Study::warn_before(const Options& options) {
  warned_of_.clear();
  for (const Note& note : notes(solver_->layout())) {
    if (note.needs_attention) context_.host.warn(text(problem_.name, ": ", note));
  }
  warn_of_idle_ranks(options);
}

void Study::warn_of_idle_ranks(const Options& options) const {
  const Layout& layout = solver_->layout();
  const int ranks = context_.team.size();
  const Method method = solver_->method_for(options);
  const bool multigrid = method == Method::mg_cg && problem_.grid;
  const std::int64_t swept =
      method == Method::amg_cg ? layout.algebraic_ranks : layout.useful_ranks;
  const std::int64_t busy = multigrid ? layout.multigrid_ranks : swept;
  if (ranks <= busy || method == Method::cholesky) return;
  const std::int64_t rows = problem_.field.spread.unknowns();
  const std::string idle =
      text(" only ", busy, " of the ", ranks, " ranks, so the others idle: use fewer ranks");
  if (multigrid) {
    const bool is_factored = asor::plan(problem_.grid_to_plan(), setup_, 1).levels.size() == 1;
    const std::int64_t share = std::max<std::int64_t>(1, rows / ranks);
    return context_.host.warn(text("on this grid mg-cg can use", idle,
                                   is_factored ? "" : text(", or --block-rows ", share)));
  }
  const bool in_a_chain = setup_.ordering == Ordering::natural && layout.blocks > busy;
  context_.host.warn(text("the subdomains of this problem can occupy", idle,
                          ", or a --block-rows below ", (rows + layout.blocks - 1) / layout.blocks,
                          in_a_chain ? " with --ordering coloured" : ""));
}

void Study::execute(Run& run, const LoadCases& loads, Monitor monitor) {
  Host& host = context_.host;
  monitor.watch = [&, watch = std::move(monitor.watch)](const Iteration& iteration) {
    host.show(iteration);
    if (host.is_interrupted()) return Request::save_and_stop;
    return watch ? watch(iteration) : Request::none;
  };
  const std::vector<double>& b = loads.rhs[run.load_case];
  if (!std::exchange(run.started, true)) run.x = loads.start(run.load_case);
  run.x.resize(b.size());
  std::optional<State> state = std::exchange(run.state, std::nullopt);
  host.begin_run(run.options);
  context_.team.check();
  const double building_before = solver_->level_seconds();
  const Stopwatch clock;
  run.result = state ? solver_->resume_once(std::move(*state), b, run.x, run.options, monitor)
                     : solver_->solve(b, run.x, run.options, monitor);
  run.seconds = clock.seconds() - (solver_->level_seconds() - building_before);
  host.end_run();
  run.ended_with = tolerance_of(run.options);
  measure_error(run);
  for (const Note& note : run.result.notes) {
    if (note.needs_attention && warned_of_.emplace(run.load_case, note.code).second)
      host.warn(text(run.rhs_name, ": ", note));
  }
}

void Study::pass_over(Run& run, const LoadCases& loads) {
  const std::int64_t allowed = std::exchange(run.options.max_iterations, 0);
  execute(run, loads);
  run.options.max_iterations = allowed;
  if (run.result.status != Status::max_iterations) return;
  run.result.status = Status::interrupted;
  run.result.message = "interrupted before its turn";
}

void Study::measure_error(Run& run) const {
  if (run.rhs_name != "sine" || problem_.medium_arrays > 0) return;
  run.error =
      sine_error(context_.team, *problem_.grid, problem_.field.spread, run.x, setup_.unit_diagonal);
}

const Result& Outcome::worst() const {
  constexpr std::array kBestFirst{Status::converged, Status::stagnated, Status::max_iterations,
                                  Status::not_positive_definite, Status::interrupted};
  const auto badness = [&](const Run& run) {
    return std::ranges::find(kBestFirst, run.result.status);
  };
  return std::ranges::max_element(runs, {}, badness)->result;
}

}  // namespace asor::study
