#include "study/outputs.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <limits>

#include "base/text.hpp"
#include "io/checkpoint.hpp"
#include "io/file.hpp"
#include "io/input.hpp"
#include "io/results.hpp"
#include "io/text/words.hpp"
#include "io/xdmf.hpp"
#include "study/grid_options.hpp"
#include "study/reading.hpp"
#include "study/settings.hpp"
#include "study/summary.hpp"

namespace asor::study {
namespace {

constexpr auto kNames = std::to_array<std::pair<std::string_view, bool WantedFields::*>>({
    {"gradient", &WantedFields::gradient},
    {"flux", &WantedFields::flux},
    {"face-flux", &WantedFields::face_flux},
    {"coefficient", &WantedFields::coefficient},
    {"source", &WantedFields::source},
});

bool WantedFields::*field_named(std::string_view word) {
  std::vector<std::string> names;
  for (const auto& [name, field] : kNames) {
    if (name == word) return field;
    names.emplace_back(name);
  }
  refuse("--write takes a list of ", join(names, ", "), ", not '", word, "'");
}

std::size_t coefficients_in(const Medium& medium) {
  return std::max<std::size_t>(1, medium.coefficient.size());
}

double coefficient_at(const Medium& medium, std::size_t cell, std::size_t axis) {
  if (!medium.materials.empty()) {  // A fixed label need not have one.
    const auto found = medium.materials.find(medium.regions[cell]);
    return found != medium.materials.end() ? found->second
                                           : std::numeric_limits<double>::quiet_NaN();
  }
  if (medium.coefficient.empty()) return 1;
  const CellValues& k = medium.coefficient[axis];
  return k.values.empty() ? k.value : k.values[cell];
}

/// What the file of this name would have to be, for the output to replace it; empty if it is that.
std::string needed_to_replace(const std::string& path, Output kind) {
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) return "";
  const std::string head = io::File(path, io::File::Mode::read).excerpt(0, 4096);
  if (head.empty()) return "";
  if (kind == Output::matrix) {
    return is_matrix_market_name(path) || io::is_own_matrix_file(path)
               ? ""
               : "a matrix file that asor wrote";
  }
  const bool is_own =
      is_matrix_market_name(path) ? io::starts_as_own_vectors(head) : io::is_own_result(path);
  return is_own ? "" : "a result as asor wrote it";
}

/// The output, and then a grid's .xmf file.
std::vector<std::string> output_files(const Settings& settings, bool on_grid) {
  if (!settings.has("output")) return {};
  const std::string output = settings.value("output");
  if (is_matrix_market_name(output) || !on_grid) return {output};
  if (!io::xdmf_can_name(output)) {
    refuse("the name of the --output, '", output,
           "', has a colon, a control character or bytes that are not UTF-8, so viewers could not "
           "find it from its .xmf file: choose another");
  }
  return {output, io::xdmf_path(output)};
}

/// A .mtx file has no summary, and must not pass for a solution if it holds none.
std::vector<std::string> cautions(const std::vector<Run>& runs) {
  std::vector<std::string> lines;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const Result& result = runs[k].result;
    if (result.status == Status::converged) continue;
    lines.push_back(text("Column ", k + 1, " has not converged: its status is ",
                         name_of(result.status), ", after ", result.iterations,
                         " iterations, with a relative residual of ",
                         rounded(result.relative_residual), "."));
  }
  return lines;
}

}  // namespace

WantedFields::WantedFields(const Settings& settings) {
  if (!settings.has("write")) return;
  for (const std::string& word : split(settings.value("write"), ','))
    this->*field_named(io::trim(word)) = true;
}

std::size_t WantedFields::values_per_cell(const Problem& problem, std::size_t runs) const {
  if (!problem.grid) return 0;
  const std::size_t axes = problem.grid->size.size();
  return runs * ((gradient ? axes : 0) + (flux ? axes : 0) + (face_flux ? axes : 0) +
                 (source ? 1 : 0)) +
         (coefficient ? coefficients_in(problem.grid->medium) : 0);
}

std::vector<io::GridValues> ExtraFields::of_problem() {
  if (!wanted_.coefficient) return {};
  const Problem& problem = study_.problem();
  const Medium& medium = problem.grid->medium;
  const std::size_t components = coefficients_in(medium);
  std::vector<double>& k = computed_.emplace_back(components * problem.field.spread.count);
  for (std::size_t at = 0; at < k.size(); ++at)
    k[at] = coefficient_at(medium, at / components, at % components);
  return {{"coefficient", components, k}};
}

std::vector<io::GridValues> ExtraFields::of_run(const Run& run) {
  std::vector<io::GridValues> fields;
  const auto derive = [&](const char* name, decltype(&Solver::gradient) compute) {
    const std::size_t axes = study_.problem().grid->size.size();
    std::vector<double>& vectors = computed_.emplace_back(axes * run.x.size());
    fields.push_back({name, axes, vectors});
    study_.context().team.check();
    (study_.solver().*compute)(run.x, vectors);
  };
  if (wanted_.gradient) derive("gradient", &Solver::gradient);
  if (wanted_.flux) derive("flux", &Solver::flux);
  for (std::size_t axis = 0; wanted_.face_flux && axis < study_.problem().grid->size.size();
       ++axis) {
    std::vector<double>& fluxes = computed_.emplace_back(study_.face_flux(run.x, axis));
    io::Slab slab = study_.problem().field.spread.slab;
    const std::size_t along = slab.shape.size() - 1 - axis;
    // A box that ends before the grid does has its last faces at the end, and the next box too.
    if (!fluxes.empty() && slab.first[along] + slab.count[along] == slab.shape[along])
      ++slab.count[along];
    ++slab.shape[along];
    fields.push_back({text("face_flux/", "xyz"[axis]), 1,
                      std::span(fluxes).first(io::product(slab.count)), slab});
  }
  if (wanted_.source) fields.push_back({"source", 1, loads_.rhs[run.load_case]});
  return fields;
}

bool is_matrix_market_name(const std::string& path) {
  const std::string name = lower_case(path);
  if (name.ends_with(".mtx")) return true;
  if (name.ends_with(".h5") || name.ends_with(".hdf5")) return false;
  refuse("the name of the --output, '", path, "', must end in .h5 or .mtx");
}

Inputs inputs_of(const Settings& settings) {
  std::vector<std::string> names = grid_files(settings);
  for (const OptionSpec& option : all_options()) {
    if (!option.names_input) continue;
    for (const std::string& name : settings.all(option.name)) {
      if (option.name != "rhs" || !is_generated(name)) names.push_back(name);
    }
  }
  Inputs inputs;
  for (const std::string& name : names) inputs[name] = io::resolved(io::Location::parse(name).path);
  return inputs;
}

void check_output_names(const Team& team, const Settings& settings, const Inputs& inputs,
                        bool on_grid) {
  if (settings.has("write") &&
      (!settings.has("output") || is_matrix_market_name(settings.value("output")))) {
    refuse("--write needs an --output that ends in .h5, to hold the fields");
  }
  std::vector<std::string> outputs = output_files(settings, on_grid);
  if (settings.has("checkpoint")) {
    outputs.push_back(settings.value("checkpoint"));
    outputs.push_back(io::previous_checkpoint(settings.value("checkpoint")));
  }
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    for (const auto& [input, file] : inputs) {
      if (team.is_root() && io::same_file(outputs[k], file)) {
        refuse("writing ", outputs[k], " would overwrite the input ", input,
               ": choose another name");
      }
    }
    for (std::size_t other = 0; team.is_root() && other < k; ++other) {
      if (io::same_file(outputs[k], outputs[other]))
        refuse("--output and --checkpoint would both write ", outputs[k], ": choose two names");
    }
  }
  team.check();
}

void check_output_is_writable(const Team& team, const Settings& settings, Output kind) {
  const std::vector<std::string> files = output_files(settings, kind == Output::result_on_grid);
  for (const std::string& file : files) io::check_writable(team, file);
  if (!files.empty() && team.is_root()) {
    if (const std::string needed = needed_to_replace(files[0], kind); !needed.empty()) {
      refuse("the --output would replace ", files[0], ", which is not ", needed,
             ": move it away, or choose another name");
    }
  }
  if (!files.empty() && !is_matrix_market_name(files[0]))
    io::hdf5::Document::rehearse(team, files[0]);
  if (files.size() > 1 && team.is_root() && io::is_foreign_xdmf(files[1])) {
    refuse("writing ", files[0], " would also replace ", files[1],
           ", which asor did not write: move it away, or choose another --output");
  }
  team.check();
}

io::RunRecord record_of(const Outcome& outcome, const Run& run, const Settings& settings,
                        ExtraFields& extra) {
  io::RunRecord record{run.x,
                       &run.result.history,
                       applies_to("c1", run.result.method),
                       summary_of(outcome, run),
                       seconds_of(outcome, run),
                       record_of(settings, outcome.study.setup(), run.options),
                       run.result.levels,
                       groups_of(outcome, run),
                       extra.of_run(run)};
  record.summary_groups.push_back(notes_by_code(outcome, run));
  return record;
}

void write_output(Outcome& outcome, const Settings& settings, ExtraFields extra) {
  if (!settings.has("output")) return;
  const Stopwatch clock;
  const Study& study = outcome.study;
  const io::Field& field = study.problem().field;
  const std::string path = settings.value("output");
  if (is_matrix_market_name(path)) {
    std::vector<std::span<const double>> solutions;
    solutions.reserve(outcome.runs.size());
    for (const Run& run : outcome.runs) solutions.emplace_back(run.x);
    io::write_matrix_market(study.context().team, path, field.spread, solutions,
                            cautions(outcome.runs));
  } else {
    std::vector<io::RunRecord> records;
    records.reserve(outcome.runs.size());
    for (const Run& run : outcome.runs) records.push_back(record_of(outcome, run, settings, extra));
    io::write_results(study.context().team, path, field, records, outcome.several,
                      extra.of_problem());
  }
  outcome.output = path;
  outcome.write_seconds = clock.seconds();
}

}  // namespace asor::study
