#include "cli/commands.hpp"

#include <climits>
#include <cstdlib>

#include "base/text.hpp"
#include "io/input.hpp"
#include "io/results.hpp"
#include "study/effective.hpp"
#include "study/outputs.hpp"
#include "study/reading.hpp"
#include "study/settings.hpp"
#include "study/solve.hpp"
#include "study/summary.hpp"

namespace asor::cli {
namespace {

using study::Context;
using study::Settings;

/// With the wrong --mpi, srun starts N separate runs of one rank each.
void warn_of_lonely_tasks(const Context& context) {
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  if (tasks == nullptr) tasks = std::getenv("SLURM_NTASKS");
  const char* task = std::getenv("SLURM_PROCID");
  const bool first_task = task == nullptr || std::string_view(task) == "0";
  if (context.team.size() == 1 && tasks != nullptr && std::strtol(tasks, nullptr, 10) > 1 &&
      first_task) {
    context.host.warn(text("SLURM started ", tasks,
                           " tasks, but MPI sees one rank: launch with srun --mpi=pmix (srun "
                           "--mpi=list shows the choices), or with mpirun"));
  }
}

template <class Report>
void print(Console& console, const Settings& settings, const Report& report) {
  console.print(settings.flag("json") ? as_json(report) : for_people(report));
}

ExitCode solve(const Context& context, Console& console, const Settings& settings) {
  study::Solving solving(context, settings, !settings.has("matrix"));
  study::Input input = read_input(context, settings, method_on_grid(settings, solving.options()));
  study::Study study(context, std::move(input.problem), settings);
  const study::Outcome outcome = solving.run(study, input.loads, input.seconds);
  print(console, settings, outcome);

  const Result& worst = outcome.worst();
  if (worst.status == Status::converged) return kSuccess;
  console.say(worst.message);
  if (outcome.checkpointed) return kCheckpointed;
  return worst.status == Status::not_positive_definite ? kNotPositiveDefinite : kToleranceNotMet;
}

ExitCode effective(const Context& context, Console& console, const Settings& settings) {
  const study::Effective found = study::find_effective(context, settings);
  print(console, settings, found);
  if (found.status == Status::converged) return kSuccess;
  console.say(found.message);
  return kToleranceNotMet;
}

ExitCode compare(const Context& context, Console& console, const Settings& settings) {
  const study::Comparing comparing(context.team, settings, !settings.has("matrix"));
  study::Input input = read_input(context, settings, comparing.hungriest_method());
  study::Study study(context, std::move(input.problem), settings);
  const study::Outcome outcome = comparing.run(study, input.loads, input.seconds);
  print(console, settings, outcome);
  return outcome.worst().status == Status::interrupted ? kToleranceNotMet : kSuccess;
}

ExitCode info(const Context& context, Console& console, const Settings& settings) {
  const study::Inquiry inquiry(settings);
  study::Input input = read_to_describe(context, settings, inquiry.method);
  study::Study study(context, std::move(input.problem), settings);
  print(console, settings, describe(study, inquiry, input.seconds));
  return kSuccess;
}

ExitCode convert(const Team& team, Console& console, const Settings& settings) {
  if (!settings.has("output")) refuse("convert needs two names: asor convert IN OUT");
  check_output_names(team, settings, inputs_of(settings), false);
  check_output_is_writable(team, settings, study::Output::matrix);
  const std::string input = settings.value("matrix");
  const std::string output = settings.value("output");
  const io::Contents contents = io::read_matrix(team, input);
  const io::MatrixRows& rows = *contents.matrix;
  auto [coordinates, fault] = io::read_stored_coordinates(team, input);
  const io::StoredModes modes{std::move(coordinates),
                              io::read_stored_near_null_space(team, input, rows.spread)};
  if (!fault.empty()) console.warn(text("left out the /coordinates of ", input, ": ", fault));
  if (study::is_matrix_market_name(output)) {
    io::write_matrix_market(team, output, rows);
    const auto warn_of = [&](const char* lost) {
      console.warn(text("a .mtx file has no place for ", lost, " in ", input,
                        ": convert to .h5 to keep it"));
    };
    if (!contents.vectors.empty()) warn_of("the right-hand side");
    if (modes.coordinates) warn_of("the dataset /coordinates");
    if (!modes.near_null_space.empty()) warn_of("the dataset /near_null_space");
  } else {
    io::write_matrix_hdf5(team, output, rows, contents.vectors, modes);
  }
  const std::int64_t entries = team.sum(rows.view().offsets[rows.spread.count]);
  const std::int64_t size = rows.spread.unknowns();
  const std::vector<NamedValue> fields{
      {"status", std::string("ok")}, {"unknowns", size}, {"entries", entries}};
  console.print(settings.flag("json") ? study::JsonObject().add(fields).dump()
                                      : text("wrote ", output, ": ", size, " rows and ", entries,
                                             " entries, from ", contents.format, "\n"));
  return kSuccess;
}

}  // namespace

ExitCode run_command(const Context& context, Console& console, const Arguments& arguments) {
  const Settings& settings = arguments.settings();
  if (arguments.reply()) {
    console.print(*arguments.reply());
    return kSuccess;
  }
  if (arguments.command() == "convert") return convert(context.team, console, settings);
  if (arguments.command() == "effective") return effective(context, console, settings);
  check_problem_settings(settings);
  study::setup_from(settings);  // Its faults should not wait for a large file to be read.
  if (arguments.command() == "info") return info(context, console, settings);
  warn_of_lonely_tasks(context);
  return (arguments.command() == "solve" ? solve : compare)(context, console, settings);
}

}  // namespace asor::cli
