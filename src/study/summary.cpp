#include "study/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/text.hpp"

namespace asor::study {
namespace {

std::vector<Note> notes_of(const Outcome& outcome, const Run& run) {
  std::vector<Note> notes = outcome.study.notes(outcome.study.solver().layout());
  notes.insert(notes.end(), run.result.notes.begin(), run.result.notes.end());
  return notes;
}

std::string line(std::string_view heading, const std::string& content) {
  return fmt::format("{:<10}{}\n", heading, content);
}

std::string lines_of(const Lines& lines, std::string_view prefix = "") {
  std::string all;
  for (const auto& [heading, content] : lines) all += line(heading, text(prefix, content));
  return all;
}

std::string counted(std::int64_t count, const char* thing) {
  return text(count, " ", thing, count == 1 ? "" : "s");
}

std::string method_of(const Run& run) {
  const Result& result = run.result;
  return text(name_of(result.method),
              run.options.method == Method::automatic ? " (chosen by auto)" : "",
              result.reason.empty() ? "" : " because ", result.reason);
}

/// A line for each method that a load case had, with the reason of the first that had it.
std::string describe_methods(const std::vector<Run>& runs) {
  const auto differs = [&](const Run& run) { return method_of(run) != method_of(runs.front()); };
  if (std::ranges::none_of(runs, differs)) return line("method", method_of(runs.front()));
  std::set<Method> seen;
  std::string lines;
  for (const Run& run : runs) {
    if (seen.insert(run.result.method).second)
      lines += line("method", text("for ", run.rhs_name, ", ", method_of(run)));
  }
  return lines;
}

bool share_a_method(const std::vector<Run>& runs) {
  return std::ranges::all_of(
      runs, [&](const Run& run) { return run.result.method == runs.front().result.method; });
}

std::string describe_run(const Run& run) {
  const Result& result = run.result;
  std::string lines = line("b", run.rhs_name);
  lines += line("method", result.levels.empty()
                              ? fmt::format("{}{} last omega {:.6g}", method_of(run),
                                            result.reason.empty() ? ',' : ';', result.omega)
                              : method_of(run));
  if (result.resumed_from) lines += line("resumed", text("from iteration ", *result.resumed_from));
  lines += line("result", result.message);
  lines += line("residual", fmt::format("{:.3e} of |b|", result.relative_residual));
  if (result.error_estimate) {
    lines +=
        line("estimate", fmt::format("x is about {:.1e} of max |x| from the solution of Ax = b",
                                     *result.error_estimate));
  }
  if (run.error) {
    lines += line(
        "error",
        fmt::format("{:.6e} at most, against the differential equation's solution", *run.error));
  }
  return lines + lines_of(flux_lines(result));
}

std::string describe_layout(const Outcome& outcome) {
  const Study& study = outcome.study;
  const Layout& layout = study.solver().layout();
  const int threads = study.solver().threads();
  const std::string machine =
      text(", on ",
           threads > 1 ? counted(threads, "thread") : counted(study.context().team.size(), "rank"),
           " with ", study.solver().simd());
  const std::vector<LevelSize>& levels = outcome.runs.front().result.levels;
  if (!levels.empty() && share_a_method(outcome.runs)) {
    return line("levels", text(levels.size(), ", down to ",
                               counted(levels.back().unknowns, "unknown"), machine));
  }
  const char* stage = study.setup().ordering == Ordering::natural ? "wavefront" : "colour";
  return line("layout",
              text(counted(layout.blocks, "subdomain"), study.blocks() ? " by METIS, in " : " in ",
                   counted(layout.stages, stage), machine));
}

std::string tabulate_runs(const Outcome& outcome) {
  const bool comparing = !outcome.runs.front().label.empty();
  const auto name = [&](const Run& run) { return comparing ? run.label : run.rhs_name; };
  std::size_t width = 6;
  for (const Run& run : outcome.runs) width = std::max(width, name(run).size());
  std::string table =
      comparing ? line("b", outcome.runs.front().rhs_name) : describe_methods(outcome.runs);
  const bool has_estimates = std::ranges::any_of(
      outcome.runs, [](const Run& run) { return run.result.error_estimate.has_value(); });
  const auto estimate_column = [&](const std::string& content) {
    return has_estimates ? fmt::format("  {:>10}", content) : "";
  };
  const bool names_methods = !comparing && !share_a_method(outcome.runs);
  const auto method_column = [&](std::string_view content) {
    return names_methods ? fmt::format("  {:<7}", content) : "";
  };
  table += fmt::format("\n{:<{}}{}  {:>10}  {:>9}  {:>9}{}  {:>8}  status\n",
                       comparing ? "method" : "b", width, method_column("method"), "iterations",
                       "seconds", "residual", estimate_column("est. error"), "omega");
  std::string fluxes;
  std::string failures;
  for (const Run& run : outcome.runs) {
    const Result& result = run.result;
    const std::string estimate =
        result.error_estimate ? fmt::format("{:.1e}", *result.error_estimate) : "-";
    table += fmt::format("{:<{}}{}  {:>10}  {:>9.4f}  {:>9.2e}{}  {:>8.5f}  {}\n", name(run), width,
                         method_column(name_of(result.method)), result.iterations, run.seconds,
                         result.relative_residual, estimate_column(estimate), result.omega,
                         name_of(result.status));
    fluxes += lines_of(flux_lines(result), text("for ", name(run), ", "));
    if (result.status != Status::converged) failures += text(name(run), ": ", result.message, "\n");
  }
  return text(table, "\n", fluxes, failures);
}

}  // namespace

std::vector<NamedValue> summary_of(const Outcome& outcome, const Run& run) {
  using Value = decltype(NamedValue::value);
  const auto or_null = [](const auto& optional) { return optional ? Value(*optional) : Value(); };
  const Result& result = run.result;
  const Layout& layout = outcome.study.solver().layout();
  const std::vector<Note> all = notes_of(outcome, run);
  const std::string notes = join({all.begin(), all.end()}, "; ");
  std::vector<NamedValue> fields{
      {"status", std::string(name_of(result.status))},
      {"message", notes.empty() ? result.message : text(result.message, " (", notes, ")")},
      {"method", std::string(name_of(result.method))},
      {"iterations", result.iterations},
      {"relative_residual", result.relative_residual},
      {"omega", result.omega},
      {"unknowns", layout.unknowns},
      {"nonzeros", layout.nonzeros},
      {"rhs", run.rhs_name},
      {"ranks", std::int64_t{outcome.study.context().team.size()}},
      {"threads", std::int64_t{outcome.study.solver().threads()}},
      {"ordering", std::string(name_of(outcome.study.setup().ordering))},
      {"blocks", layout.blocks},
      {"stages", layout.stages},
      {"partition", partition_name(layout)},
      {"simd", std::string(outcome.study.solver().simd())},
      {"resumed_from", or_null(result.resumed_from)},
      {"attainable_rtol", or_null(result.attainable_rtol)},
      {"max_error", or_null(run.error)},
      {"error_estimate", or_null(result.error_estimate)},
      {"reason", result.reason.empty() ? Value() : Value(result.reason)},
      {"effective_coefficient", or_null(result.effective_coefficient)},
  };
  std::ranges::move(grid_fields(outcome.study.problem(), &layout), std::back_inserter(fields));
  if (!run.label.empty()) fields.push_back({"label", run.label});
  return fields;
}

std::vector<io::NamedGroup> groups_of(const Outcome& outcome, const Run& run) {
  std::vector<io::NamedGroup> groups = grid_groups(outcome.study.problem());
  groups.push_back(fluxes_of(outcome.study.problem(), run.result));
  return groups;
}

io::NamedGroup notes_by_code(const Outcome& outcome, const Run& run) {
  io::NamedGroup group{"notes", std::vector<NamedValue>()};
  for (const Note& note : notes_of(outcome, run))
    group.fields->push_back({note.code, note.message()});
  return group;
}

io::hdf5::Document::Record seconds_of(const Outcome& outcome, const Run& run) {
  return {{"read", outcome.read_seconds},
          {"setup", outcome.study.setup_seconds()},
          {"solve", run.seconds},
          {"write", outcome.write_seconds}};
}

JsonObject run_as_json(const Outcome& outcome, const Run& run) {
  JsonObject seconds;
  for (const auto& [name, value] : seconds_of(outcome, run)) seconds.add({{name, value}});
  std::vector<JsonObject> notes;
  for (const Note& note : notes_of(outcome, run))
    notes.emplace_back().add({{"code", note.code}, {"message", note.message()}});
  return JsonObject()
      .add(summary_of(outcome, run))
      .add_groups(groups_of(outcome, run))
      .add_levels(run.result.levels)
      .add("notes", notes)
      .add("seconds", seconds);
}

std::string for_people(const Outcome& outcome) {
  const Layout& layout = outcome.study.solver().layout();
  std::string summary =
      line("problem", text(outcome.study.problem().name, ": ", counted(layout.unknowns, "unknown"),
                           ", ", counted(layout.nonzeros, "non-zero")));
  summary += lines_of(grid_lines(outcome.study.problem(), &layout));
  std::vector<Note> notes = outcome.study.notes(layout);
  double solve_seconds = 0;
  for (const Run& run : outcome.runs) {
    solve_seconds += run.seconds;
    std::ranges::copy_if(run.result.notes, std::back_inserter(notes), [&](const std::string& note) {
      return std::ranges::count(notes, note) == 0;
    });
  }
  for (const std::string& note : notes) summary += line("note", note);
  summary += describe_layout(outcome);
  summary += outcome.several ? tabulate_runs(outcome) : describe_run(outcome.runs.front());
  summary += line("seconds", fmt::format("read {:.3f}, set-up {:.3f}, solve {:.3f}, write {:.3f}",
                                         outcome.read_seconds, outcome.study.setup_seconds(),
                                         solve_seconds, outcome.write_seconds));
  if (!outcome.output.empty()) summary += line("output", outcome.output);
  return summary;
}

std::string as_json(const Outcome& outcome) {
  if (!outcome.several) return run_as_json(outcome, outcome.runs.front()).dump();
  std::vector<JsonObject> runs;
  runs.reserve(outcome.runs.size());
  for (const Run& run : outcome.runs) runs.push_back(run_as_json(outcome, run));
  return JsonObject()
      .add({{"status", std::string(name_of(outcome.worst().status))}})
      .add("runs", runs)
      .dump();
}

}  // namespace asor::study
