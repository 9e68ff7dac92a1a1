#include "cli/job.hpp"

#include <optional>
#include <utility>

#include "base/text.hpp"
#include "cli/outputs.hpp"
#include "cli/progress.hpp"
#include "cli/settings.hpp"
#include "cli/signals.hpp"
#include "cli/sources.hpp"
#include "cli/summary.hpp"
#include "io/matrix_output.hpp"

namespace asor::cli {

Job::Job(const Context& context, const Arguments& arguments)
    : context(context), arguments(arguments), workload(context, arguments) {
  workload.load_vectors();
  read_seconds = reading.seconds();
}

void Job::set_up() {
  const Stopwatch clock;
  workload.partition();
  const Layout& layout = solver.emplace(workload.build_solver()).layout();
  setup_seconds = clock.seconds();
  if (context.team.size() > layout.useful_ranks) {
    const bool in_a_chain =
        workload.setup.ordering == Ordering::natural && layout.blocks > layout.useful_ranks;
    context.console.warn(text("the blocks of this problem keep only ", layout.useful_ranks,
                              " of the ", context.team.size(),
                              " ranks busy: use fewer ranks, or a --block-rows below ",
                              (layout.unknowns + layout.blocks - 1) / layout.blocks,
                              in_a_chain ? " with --ordering coloured" : ""));
  }
}

void Job::execute(Run& run, Monitor monitor) {
  Progress progress(context.console, run.options.rtol);
  monitor.watch = [&, watch = std::move(monitor.watch)](const Iteration& iteration) {
    if (context.team.is_root()) progress.update(iteration);
    if (received_signal() != nullptr) return Request::save_and_stop;
    return watch ? watch(iteration) : Request::none;
  };
  if (!run.started) run.x = workload.start(run.rhs);
  run.x.resize(workload.field.spread.count);
  run.started = true;
  const std::optional<State> state = std::exchange(run.state, std::nullopt);
  const std::vector<double>& b = workload.rhs[run.rhs];
  context.team.check();
  const Stopwatch clock;
  run.result = state ? solver->resume(*state, b, run.x, run.options, monitor)
                     : solver->solve(b, run.x, run.options, monitor);
  run.seconds = clock.seconds();
  measure_error(run);
}

void Job::pass_over(Run& run) {
  const std::int64_t allowed = std::exchange(run.options.max_iterations, 0);
  execute(run);
  run.options.max_iterations = allowed;
  if (run.result.status != Status::max_iterations) return;
  run.result.status = Status::interrupted;
  run.result.message = "interrupted before its turn";
}

void Job::measure_error(Run& run) const {
  if (workload.rhs_names[run.rhs] != "sine") return;
  run.error = sine_error(context.team, *workload.grid(), workload.field.spread, run.x,
                         workload.setup.unit_diagonal);
}

void Job::write_output() {
  if (!arguments.has("output")) return;
  const Stopwatch clock;
  const std::string path = arguments.value("output");
  if (is_matrix_market_name(path)) {
    std::vector<std::span<const double>> solutions;
    solutions.reserve(runs.size());
    for (const Run& run : runs) solutions.emplace_back(run.x);
    io::write_matrix_market(context.team, path, workload.field.spread, solutions);
  } else {
    std::vector<io::RunRecord> records;
    records.reserve(runs.size());
    for (const Run& run : runs) {
      records.push_back({run.x, &run.result.history, applies_to("c1", run.result.method),
                         summary_of(*this, run), seconds_of(*this, run),
                         record_of(arguments, workload.setup, run.options)});
    }
    io::write_results(context.team, path, workload.field, records, several);
  }
  write_seconds = clock.seconds();
}

}  // namespace asor::cli
