#include "study/solve.hpp"

#include <algorithm>
#include <utility>

#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "study/settings.hpp"

namespace asor::study {

Solving::Solving(const Context& context, const Settings& settings, bool on_grid, Inputs inputs)
    : context_(context),
      settings_(settings),
      options_(options_from(settings, on_grid)),
      wanted_fields_(settings),
      deadlines_(context, settings) {
  inputs.merge(inputs_of(settings));
  check_output_names(context.team, settings, inputs, on_grid);
  if (settings.has("checkpoint"))
    files_.emplace(context, settings.value("checkpoint"), settings.flag("resume"));
  check_output_is_writable(context.team, settings,
                           on_grid ? Output::result_on_grid : Output::result);
}

Outcome Solving::run(Study& study, const LoadCases& loads, double read_seconds, Monitor monitor) {
  options_.load_cases = std::ssize(loads.rhs);
  for (std::size_t k = 0; k < loads.rhs.size(); ++k)
    runs_.push_back({.load_case = k, .rhs_name = loads.names[k], .options = options_});
  if (files_) checkpointing_.emplace(*files_, settings_, study, loads, runs_);
  study.set_up();
  study.warn_before(runs_.front().options);
  prepare_to_write(study.problem());

  const bool stopped = take_turns(study, loads, std::move(monitor));
  if (stopped) explain_interruption();
  const bool several = runs_.size() > 1;
  Outcome outcome{study, std::move(runs_), several, read_seconds, stopped && files_};
  // The x of a matrix that is not positive definite means nothing, and must not replace a result.
  const auto has_x = [](const Run& run) {
    return run.result.status != Status::not_positive_definite;
  };
  if (!outcome.checkpointed && std::ranges::any_of(outcome.runs, has_x))
    write_output(outcome, settings_, {settings_, study, loads});
  return outcome;
}

void Solving::prepare_to_write(const Problem& problem) {
  const io::Spread& spread = problem.field.spread;
  const std::size_t extra = wanted_fields_.values_per_cell(problem, runs_.size());
  const auto bytes = [](std::size_t vectors, auto rows) {
    return static_cast<double>(vectors * sizeof(double)) * static_cast<double>(rows);
  };
  if (extra > 0) context_.team.require_memory(bytes(runs_.size() + extra, spread.count), "--write");
  deadlines_.expect_bytes(bytes(runs_.size() + extra + (files_ ? 2 : 0), spread.unknowns()));
}

bool Solving::take_turns(Study& study, const LoadCases& loads, Monitor monitor) {
  monitor.watch = [this, clock = Stopwatch()](const Iteration& iteration) {
    // So that even the shortest job gets past a short set-up.
    if (!iteration.set_up.empty() && clock.seconds() < 1) return Request::none;
    const Request due = deadlines_.due();
    pending_ = std::max(pending_, due);
    return due;
  };
  bool stopped = false;
  bool has_worked = false;
  for (Run& run : runs_) {
    // So that a resumed job chooses as an unbroken one would.
    if (run.load_case > 0) {
      const Run& last = runs_[run.load_case - 1];
      run.options.first_method =
          last.result.iterations > 0 ? last.result.method : last.options.first_method;
    }
    if (!run.state && run.ended_with == tolerance_of(run.options)) continue;
    // Short runs may all end before a request made during one of them is granted.
    if (!stopped && std::exchange(has_worked, true)) stopped = stops_between_runs();
    if (stopped) {
      study.pass_over(run, loads);
      continue;
    }
    if (files_) monitor.save = [&](State state) { keep_state(run, std::move(state)); };
    ++runs_since_save_;
    announce_batch(study, loads, run);
    study.execute(run, loads, monitor);
    stopped = run.result.status == Status::interrupted;
    if (stopped && owes_checkpoint_) write_checkpoint();
  }
  if (owes_checkpoint_) write_checkpoint();
  return stopped;
}

// The first load case makes the factor, if there is to be one.
void Solving::announce_batch(Study& study, const LoadCases& loads, const Run& run) const {
  constexpr std::size_t kBatch = 16;
  if (run.load_case % kBatch != 1 || run.started || !loads.starts.empty()) return;
  const auto first = loads.rhs.begin() + static_cast<std::ptrdiff_t>(run.load_case);
  const std::vector<std::span<const double>> batch(
      first, first + std::min<std::ptrdiff_t>(kBatch, loads.rhs.end() - first));
  context_.team.check();
  study.solver().expect(batch, run.options);
}

bool Solving::stops_between_runs() {
  const Request mine = context_.host.is_interrupted() ? Request::save_and_stop
                                                      : std::max(pending_, deadlines_.due());
  const auto request = static_cast<Request>(context_.team.max(static_cast<std::int64_t>(mine)));
  if (request != Request::none && files_) write_checkpoint();
  return request == Request::save_and_stop;
}

// A run that is out of iterations keeps its State, and all such share the next checkpoint.
void Solving::keep_state(Run& run, State state) {
  const bool out_of_iterations = std::ssize(state.history.omega) >= run.options.max_iterations;
  run.state = std::move(state);
  if (out_of_iterations) {
    owes_checkpoint_ = true;
  } else {
    write_checkpoint();
    run.state.reset();
  }
}

void Solving::write_checkpoint() {
  const Stopwatch clock;
  context_.team.guard([&] { checkpointing_->save(runs_); });  // Even from within a solve.
  deadlines_.note_save(clock.seconds(), std::ranges::count(runs_, true, &Run::started),
                       std::exchange(runs_since_save_, 1));
  pending_ = Request::none;
  owes_checkpoint_ = false;
}

void Solving::explain_interruption() {
  const bool signalled = context_.team.any(context_.host.is_interrupted());
  const std::string next = files_
                               ? text("the checkpoint is in ", settings_.value("checkpoint"),
                                      ", so run again with --resume")
                               : "go on from the output with --x0, or next time use --checkpoint";
  for (Run& run : runs_) {
    if (run.result.status != Status::interrupted) continue;
    run.result.message =
        text("interrupted by ", signalled ? context_.host.interrupter() : "--time-limit", " after ",
             run.result.iterations, " iterations: ", next);
  }
}

}  // namespace asor::study
