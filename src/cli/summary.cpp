#include "cli/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "cli/json.hpp"

namespace asor::cli {
namespace {

std::vector<std::string> notes_of(const Job& job, const Run& run) {
  std::vector<std::string> notes = job.solver->layout().notes;
  notes.insert(notes.end(), run.result.notes.begin(), run.result.notes.end());
  return notes;
}

std::string line(std::string_view heading, const std::string& content) {
  return fmt::format("{:<10}{}\n", heading, content);
}

std::string counted(std::int64_t count, const char* thing) {
  return text(count, " ", thing, count == 1 ? "" : "s");
}

std::string method_of(const Run& run) {
  return text(name_of(run.result.method),
              run.options.method == Method::automatic ? " (chosen by auto)" : "");
}

std::string describe_run(const Job& job, const Run& run) {
  const Result& result = run.result;
  std::string lines = line("b", job.workload.rhs_names[run.rhs]);
  lines += line("method", fmt::format("{}, last omega {:.6g}", method_of(run), result.omega));
  if (result.resumed_from) lines += line("resumed", text("from iteration ", *result.resumed_from));
  lines += line("result", result.message);
  lines += line("residual", fmt::format("{:.3e} of |b|", result.relative_residual));
  if (run.error)
    lines += line("error", fmt::format("{:.6e} at most, against the exact solution", *run.error));
  return lines;
}

std::string tabulate_runs(const Job& job) {
  const bool comparing = !job.runs.front().label.empty();
  const auto name = [&](const Run& run) {
    return comparing ? run.label : job.workload.rhs_names[run.rhs];
  };
  std::size_t width = 6;
  for (const Run& run : job.runs) width = std::max(width, name(run).size());
  std::string table = comparing ? line("b", job.workload.rhs_names.front())
                                : line("method", method_of(job.runs.front()));
  table +=
      fmt::format("\n{:<{}}  {:>10}  {:>9}  {:>9}  {:>8}  status\n", comparing ? "method" : "b",
                  width, "iterations", "seconds", "residual", "omega");
  std::string failures;
  for (const Run& run : job.runs) {
    const Result& result = run.result;
    table += fmt::format("{:<{}}  {:>10}  {:>9.4f}  {:>9.2e}  {:>8.5f}  {}\n", name(run), width,
                         result.iterations, run.seconds, result.relative_residual, result.omega,
                         name_of(result.status));
    if (result.status != Status::converged) failures += text(name(run), ": ", result.message, "\n");
  }
  return text(table, "\n", failures);
}

std::string for_people(const Job& job) {
  const Layout& layout = job.solver->layout();
  std::string summary =
      line("problem", text(job.workload.name, ": ", counted(layout.unknowns, "unknown"), ", ",
                           counted(layout.nonzeros, "non-zero")));
  std::vector<std::string> notes = layout.notes;
  double solve_seconds = 0;
  for (const Run& run : job.runs) {
    solve_seconds += run.seconds;
    std::ranges::copy_if(run.result.notes, std::back_inserter(notes), [&](const std::string& note) {
      return std::ranges::count(notes, note) == 0;
    });
  }
  for (const std::string& note : notes) summary += line("note", note);
  summary +=
      line("blocks",
           text(layout.blocks, job.workload.blocks ? " by METIS, in " : " in ",
                counted(layout.stages, "stage"), " (", name_of(job.workload.setup.ordering),
                "), on ", counted(job.context.team.size(), "rank"), " with ", job.solver->simd()));
  summary += job.several ? tabulate_runs(job) : describe_run(job, job.runs.front());
  summary += line("seconds", fmt::format("read {:.3f}, set-up {:.3f}, solve {:.3f}, write {:.3f}",
                                         job.read_seconds, job.setup_seconds, solve_seconds,
                                         job.write_seconds.value_or(0)));
  if (job.write_seconds) summary += line("output", job.arguments.value("output"));
  return summary;
}

JsonObject run_as_json(const Job& job, const Run& run) {
  JsonObject seconds;
  for (const auto& [name, value] : seconds_of(job, run)) seconds.add({{name, value}});
  return JsonObject().add(summary_of(job, run)).add("seconds", seconds);
}

}  // namespace

std::vector<NamedValue> summary_of(const Job& job, const Run& run) {
  using Value = decltype(NamedValue::value);
  const auto or_null = [](const auto& optional) { return optional ? Value(*optional) : Value(); };
  const Result& result = run.result;
  const Layout& layout = job.solver->layout();
  const std::string notes = join(notes_of(job, run), "; ");
  std::vector<NamedValue> fields{
      {"status", std::string(name_of(result.status))},
      {"message", notes.empty() ? result.message : text(result.message, " (", notes, ")")},
      {"method", std::string(name_of(result.method))},
      {"iterations", result.iterations},
      {"relative_residual", result.relative_residual},
      {"omega", result.omega},
      {"unknowns", layout.unknowns},
      {"nonzeros", layout.nonzeros},
      {"rhs", job.workload.rhs_names[run.rhs]},
      {"ranks", std::int64_t{job.context.team.size()}},
      {"ordering", std::string(name_of(job.workload.setup.ordering))},
      {"blocks", layout.blocks},
      {"stages", layout.stages},
      {"partition", job.workload.partition_name()},
      {"simd", std::string(job.solver->simd())},
      {"resumed_from", or_null(result.resumed_from)},
      {"attainable_rtol", or_null(result.attainable_rtol)},
      {"max_error", or_null(run.error)},
  };
  if (!run.label.empty()) fields.push_back({"label", run.label});
  return fields;
}

io::hdf5::Document::Record seconds_of(const Job& job, const Run& run) {
  return {{"read", job.read_seconds},
          {"setup", job.setup_seconds},
          {"solve", run.seconds},
          {"write", job.write_seconds.value_or(0)}};
}

Status worst_status(const std::vector<Run>& runs) {
  constexpr std::array kBestFirst{Status::converged, Status::stagnated, Status::max_iterations,
                                  Status::not_positive_definite, Status::interrupted};
  const auto badness = [&](const Run& run) {
    return std::ranges::find(kBestFirst, run.result.status);
  };
  return std::ranges::max_element(runs, {}, badness)->result.status;
}

void print_summary(const Job& job) {
  Console& console = job.context.console;
  if (!job.arguments.flag("json")) return console.print(for_people(job));
  if (!job.several) return console.print(run_as_json(job, job.runs.front()).dump());
  std::vector<JsonObject> runs;
  runs.reserve(job.runs.size());
  for (const Run& run : job.runs) runs.push_back(run_as_json(job, run));
  console.print(JsonObject()
                    .add({{"status", std::string(name_of(worst_status(job.runs)))}})
                    .add("runs", runs)
                    .dump());
}

}  // namespace asor::cli
