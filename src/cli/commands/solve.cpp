#include <algorithm>
#include <optional>
#include <utility>

#include "base/text.hpp"
#include "cli/checkpointing.hpp"
#include "cli/commands/commands.hpp"
#include "cli/deadlines.hpp"
#include "cli/outputs.hpp"
#include "cli/settings.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"

namespace asor::cli {
namespace {

/// Takes a job's runs in turn, until all have ended or it is told to stop.
class Supervisor {
 public:
  Supervisor(Job& job, Deadlines& deadlines) : job_(job), deadlines_(deadlines) {
    const bool checkpoints = job.arguments.has("checkpoint");
    if (checkpoints) checkpointing_.emplace(job);
    job.set_up();
    if (checkpoints) checkpointing_->restore();
    const double vectors = static_cast<double>(job.runs.size()) + (checkpoints ? 2 : 0);
    deadlines.expect_bytes(vectors * sizeof(double) *
                           static_cast<double>(job.solver->layout().unknowns));
  }

  /// Returns whether it was stopped with a checkpoint on disk.
  bool run_all() {
    bool stopped = false;
    bool has_worked = false;
    for (Run& run : job_.runs) {
      if (run.ended) continue;
      // Short runs may all end before a request made during one of them is granted.
      if (!stopped && std::exchange(has_worked, true)) stopped = grant_between_runs();
      if (stopped) {
        job_.pass_over(run);
        continue;
      }
      Monitor monitor{.watch = [this](const Iteration&) { return note(deadlines_.due()); }};
      if (checkpointing_) monitor.save = [&](State state) { save(run, std::move(state)); };
      job_.execute(run, monitor);
      stopped = run.result.status == Status::interrupted;
    }
    if (stopped) explain_interruption();
    return stopped && checkpointing_;
  }

 private:
  Request note(Request request) {
    pending_ = std::max(pending_, request);
    return request;
  }

  bool grant_between_runs() {
    const Request mine = received_signal() != nullptr ? Request::save_and_stop
                                                      : std::max(pending_, deadlines_.due());
    const auto request =
        static_cast<Request>(job_.context.team.max(static_cast<std::int64_t>(mine)));
    if (request != Request::none && checkpointing_) write_checkpoint();
    return request == Request::save_and_stop;
  }

  void save(Run& run, State state) {
    const bool out_of_iterations = std::ssize(state.history.omega) >= run.options.max_iterations;
    run.state = std::move(state);
    write_checkpoint();
    if (!out_of_iterations) run.state.reset();  // Else later checkpoints must hold it too.
  }

  void write_checkpoint() {
    const Stopwatch clock;
    job_.context.team.guard([&] { checkpointing_->save(); });  // Even from within a solve.
    deadlines_.note_save(clock.seconds());
    pending_ = Request::none;
  }

  void explain_interruption() {
    const bool signalled = job_.context.team.any(received_signal() != nullptr);
    const std::string next = checkpointing_
                                 ? text("the checkpoint is in ", job_.arguments.value("checkpoint"),
                                        ", so run again with --resume")
                                 : "go on from the output with --x0, or next time use --checkpoint";
    for (Run& run : job_.runs) {
      if (run.result.status != Status::interrupted) continue;
      run.result.message = text("interrupted by ", signalled ? "a signal" : "--time-limit",
                                " after ", run.result.iterations, " iterations: ", next);
    }
  }

  Job& job_;
  Deadlines& deadlines_;
  std::optional<Checkpointing> checkpointing_;
  Request pending_ = Request::none;
};

}  // namespace

ExitCode solve_command(const Context& context, const Arguments& arguments) {
  check_combinations(arguments);
  const Options options = options_from(arguments);
  Deadlines deadlines(context, arguments);
  check_outputs(context.team, arguments);

  Job job(context, arguments);
  for (std::size_t rhs = 0; rhs < job.workload.rhs.size(); ++rhs)
    job.runs.push_back({.rhs = rhs, .options = options});
  job.several = job.runs.size() > 1;
  const bool checkpointed = Supervisor(job, deadlines).run_all();
  // The x of a matrix that is not positive definite means nothing, and must not replace a result.
  const auto has_x = [](const Run& run) {
    return run.result.status != Status::not_positive_definite;
  };
  if (!checkpointed && std::ranges::any_of(job.runs, has_x)) job.write_output();
  print_summary(job);

  const Status status = worst_status(job.runs);
  if (status == Status::converged) return kSuccess;
  for (const Run& run : job.runs) {
    if (run.result.status != status) continue;
    context.console.say(run.result.message);
    break;
  }
  if (checkpointed) return kCheckpointed;
  return status == Status::not_positive_definite ? kNotPositiveDefinite : kToleranceNotMet;
}

}  // namespace asor::cli
