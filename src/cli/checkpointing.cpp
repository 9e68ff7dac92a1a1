#include "cli/checkpointing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "base/text.hpp"
#include "io/input.hpp"

namespace asor::cli {
namespace {

const std::string kMatrix = "matrix";
const std::string kRhs = "right-hand side";
const std::string kMethod = "--method";

std::string as_text(const NamedValue& option) {
  const auto show = []<class Value>(const Value& value) -> std::string {
    if constexpr (std::is_same_v<Value, std::monostate>) {
      return "unset";
    } else {
      return fmt::format("{}", value);
    }
  };
  return std::visit(show, option.value);
}

bool shapes_iteration(const std::string& option) {
  return std::ranges::count(split("rtol atol max-iterations reuse-omega simd", ' '), option) == 0;
}

void adopt(io::SavedRun saved, Run& run) {
  run.started = true;
  if (saved.can_go_on) {
    run.state = std::move(saved.state);
    return;
  }
  run.x = std::move(saved.state.vectors.at("x"));
  Result& result = run.result;
  result.status = saved.status;
  result.message = saved.message;
  result.method = saved.state.method;
  result.history = std::move(saved.state.history);
  result.iterations = std::ssize(result.history.omega);
  result.resumed_from = result.iterations;
  result.relative_residual = result.history.residual.back();
  if (result.iterations > 0) result.omega = result.history.omega.back();
}

}  // namespace

Checkpointing::Checkpointing(Job& job) : job_(job), path_(job.arguments.value("checkpoint")) {
  job.arguments.flag("resume") ? find() : check_replaceable();
  describe_problem();
  if (!found_) return;
  Workload& workload = job.workload;
  // What `auto` chose then, it must choose again.
  const std::string method = found_->identity[kMethod];
  if (found_->chosen_by_auto && job.runs.front().options.method == Method::automatic &&
      method != ours_.identity[kMethod]) {
    for (Run& run : job.runs) set_option(run.options, "method", ours_.identity[kMethod] = method);
  }
  require_same_problem();
  workload.setup.cut = found_->cut;
  if (found_->has_blocks) {
    workload.blocks = io::naming(job.context.team, found_path_, [&] {
      return io::read_blocks(found_path_, workload.field.spread);
    });
  }
}

void Checkpointing::find() {
  const Team& team = job_.context.team;
  std::vector<std::string> faults;
  for (const std::string& path : {path_, io::previous_checkpoint(path_)}) {
    std::error_code ignored;
    if (!team.broadcast(std::filesystem::exists(path, ignored))) continue;
    const std::string fault = team.attempt([&] { found_ = io::read_checkpoint(team, path); });
    if (fault.empty()) {
      found_path_ = path;
      newest_is_damaged_ = path != path_;
      if (newest_is_damaged_)
        job_.context.console.warn(text(faults.empty() ? path_ + " is missing" : faults.front(),
                                       "; using the previous checkpoint, ", path));
      return;
    }
    faults.push_back(text(path, ": ", fault));
  }
  if (!faults.empty())
    refuse("cannot resume from the checkpoint ", join(faults, "; nor from "),
           ". To start afresh, move it and any .previous away");
  job_.context.console.say(text("there is no checkpoint ", path_, " yet, so starting afresh"));
}

void Checkpointing::check_replaceable() const {
  const Team& team = job_.context.team;
  std::error_code ignored;
  if (!team.broadcast(std::filesystem::exists(path_, ignored) &&
                      !std::filesystem::is_empty(path_, ignored)))
    return;
  const bool has_previous =
      team.broadcast(std::filesystem::exists(io::previous_checkpoint(path_), ignored));
  if (!has_previous && !team.attempt([&] { io::read_checkpoint(team, path_); }).empty()) {
    refuse("--checkpoint ", path_,
           " exists, and is not a whole checkpoint: move it away, or choose another name");
  }
  job_.context.console.warn(text("starting afresh, which will replace the checkpoint ", path_,
                                 ": --resume would go on from it"));
}

void Checkpointing::describe_problem() {
  const Workload& workload = job_.workload;
  const Options& options = job_.runs.front().options;
  for (const auto& list : {list_options(options), list_options(workload.setup)}) {
    for (const NamedValue& option : list) {
      if (shapes_iteration(option.name)) ours_.identity["--" + option.name] = as_text(option);
    }
  }
  ours_.identity[kMethod] = name_of(resolve(options.method));
  ours_.identity["--partition"] = job_.arguments.value("partition", "auto");
  ours_.identity["shape"] = io::describe(workload.field.spread.slab.shape);
  ours_.identity[kRhs] = fmt::format("{:016x}", workload.rhs_fingerprint());
  ours_.chosen_by_auto = options.method == Method::automatic;
  ours_.tolerance = text(exact(options.rtol), " ", exact(options.atol));
  ours_.several = job_.several;
}

void Checkpointing::require_same_problem() const {
  std::vector<std::string> names{"shape", kMatrix, kRhs,
                                 kMethod};  // The plainest difference first.
  for (const auto& [name, value] : ours_.identity) names.push_back(name);
  for (const std::string& name : names) {
    const auto then = found_->identity.find(name);
    const auto now = ours_.identity.find(name);
    if (then == found_->identity.end() || now == ours_.identity.end() ||
        then->second == now->second)
      continue;
    std::string difference = text(name == "shape" ? "the size of the matrix or grid" : name,
                                  " was ", then->second, " and is now ", now->second);
    if (name == kRhs)
      difference =
          text("the right-hand side (--rhs",
               job_.workload.grid() != nullptr ? ", or the walls' values" : "", ") differs");
    if (name == kMatrix)
      difference = job_.workload.grid() != nullptr
                       ? "the grid's matrix (--extent, --centring or --boundary) differs"
                       : "the matrix differs";
    refuse("the checkpoint ", found_path_, " belongs to a different problem: ", difference,
           ". Give the same problem, or another --checkpoint");
  }
}

void Checkpointing::restore() {
  const Team& team = job_.context.team;
  const Workload& workload = job_.workload;
  ours_.identity[kMatrix] = fmt::format("{:016x}", job_.solver->layout().fingerprint);
  ours_.simd = job_.solver->simd();
  ours_.cut = job_.solver->layout().cut;
  ours_.has_blocks = workload.blocks.has_value();
  if (workload.blocks) ours_.blocks = *workload.blocks;
  if (!found_) return;

  require_same_problem();
  if (found_->simd != ours_.simd) {
    job_.context.console.warn(text("the checkpoint was made with ", found_->simd,
                                   " and this run uses ", ours_.simd,
                                   ", so the last bits may differ from an unbroken run's"));
  }
  std::vector<io::SavedRun> saved = io::naming(team, found_path_, [&] {
    return io::read_saved_runs(found_path_, workload.field.spread, found_->several);
  });
  for (std::size_t k = 0; k < std::min(saved.size(), job_.runs.size()); ++k) {
    if (saved[k].state.version != State::current_version) {
      job_.context.console.warn(
          text("the state in ", found_path_,
               " is of another version of asor, so going on from its x and omega alone"));
    }
    Run& run = job_.runs[k];
    adopt(std::move(saved[k]), run);
    run.ended = !run.state && found_->tolerance == ours_.tolerance;
    if (run.ended) job_.measure_error(run);
  }
}

void Checkpointing::save() {
  std::vector<io::RunToSave> runs;
  for (const Run& run : job_.runs) {
    if (!run.started) break;
    if (run.state) {
      runs.push_back({run.state->vectors.at("x"), &run.state->history, run.state->method,
                      &*run.state, Status::interrupted, "can go on"});
    } else {
      runs.push_back({run.x, &run.result.history, run.result.method, nullptr, run.result.status,
                      run.result.message});
    }
  }
  // A damaged file must not take the place of the good one before it.
  io::write_checkpoint(job_.context.team, path_, job_.workload.field, ours_, runs,
                       !std::exchange(newest_is_damaged_, false));
}

}  // namespace asor::cli
