#include "io/checkpoint.hpp"

#include "base/methods.hpp"
#include "base/text.hpp"
#include "io/file.hpp"
#include "io/formats/stored_array.hpp"
#include "io/hdf5/reader.hpp"

namespace asor::io {
namespace {

Status status_named(const std::string& name) {
  for (const Status status : {Status::converged, Status::max_iterations, Status::stagnated,
                              Status::not_positive_definite}) {
    if (name_of(status) == name) return status;
  }
  return Status::interrupted;
}

void add_state(hdf5::Document& file, const std::string& group, const Slab& slab,
               const State& state) {
  file.set(group, "version", state.version);
  for (const auto& [name, value] : state.scalars) file.set(group + "/scalars", name, value);
  for (const auto& [name, values] : state.vectors) {
    if (name != "x") file.add(text(group, "/vectors/", name), slab, values);
  }
}

void read_state(const hdf5::Reader& file, const std::string& group, const Slab& slab,
                State& state) {
  state.version = static_cast<std::int64_t>(file.number(group, "version"));
  if (state.version != State::current_version) return;
  for (const std::string& name : file.attributes(group + "/scalars"))
    state.scalars[name] = file.number(group + "/scalars", name);
  if (!file.has(group + "/vectors")) return;
  for (const std::string& name : file.members(group + "/vectors")) {
    state.vectors[name] = file.read<double>(text(group, "/vectors/", name), slab);
  }
}

History read_history(const hdf5::Reader& file, const std::string& group) {
  History history{
      file.read<double>(group + "/residual"), file.read<double>(group + "/omega"), {}, {}};
  if (file.has(group + "/q")) {
    history.q = file.read<double>(group + "/q");
    history.decision = file.read<Decision>(group + "/decision");
  }
  return history;
}

std::vector<LevelSize> read_levels(const hdf5::Reader& file, const std::string& group) {
  if (!file.has(group)) return {};
  const std::vector<double> unknowns = file.numbers(group, "unknowns");
  const std::vector<double> nonzeros = file.numbers(group, "nonzeros");
  std::vector<LevelSize> levels(std::min(unknowns.size(), nonzeros.size()));
  for (std::size_t k = 0; k < levels.size(); ++k)
    levels[k] = {static_cast<std::int64_t>(unknowns[k]), static_cast<std::int64_t>(nonzeros[k])};
  return levels;
}

void add_saved_run(hdf5::Document& file, const std::string& group, const Field& field,
                   const RunToSave& run) {
  const State* state = run.state;
  const Result& result = *run.result;
  const History& history = state != nullptr ? state->history : result.history;
  const std::vector<NamedValue> summary{
      {"status", std::string(name_of(state != nullptr ? Status::interrupted : result.status))},
      {"message", state != nullptr ? "can go on" : result.message},
      {"method", std::string(name_of(state != nullptr ? state->method : result.method))},
      {"iterations", std::ssize(history.omega)}};
  const std::span<const double> x = state != nullptr ? state->vectors.at("x") : run.x;
  add_run(file, group, field, {x, &history, !history.q.empty(), summary, {}, {}, result.levels});
  if (state != nullptr) return add_state(file, group + "/state", field.spread.slab, *state);
  const std::string ending = group + "/ending";
  file.set(ending, "tolerance", run.tolerance);
  if (result.attainable_rtol) file.set(ending, "attainable_rtol", *result.attainable_rtol);
  if (result.error_estimate) file.set(ending, "error_estimate", *result.error_estimate);
  if (!result.reason.empty()) file.set(ending, "reason", result.reason);
  if (result.effective_coefficient)
    file.set(ending, "effective_coefficient", *result.effective_coefficient);
  for (const auto& [name, value] : result.fluxes) file.set(ending + "/fluxes", name, value);
  for (const Note& note : result.notes) file.set(ending + "/notes", note.code, note.message());
}

void read_ending(const hdf5::Reader& file, const std::string& group, SavedRun& run) {
  Result& result = run.result;
  result.status = status_named(file.string(group + "/summary", "status"));
  result.message = file.string(group + "/summary", "message");
  result.method = run.state.method;
  result.history = std::move(run.state.history);
  result.resumed_from = result.iterations = std::ssize(result.history.omega);
  result.relative_residual = result.history.residual.back();
  if (result.iterations > 0) result.omega = result.history.omega.back();
  const std::string ending = group + "/ending";
  if (!file.has(ending)) return;
  run.tolerance = file.string(ending, "tolerance");
  if (file.has_attribute(ending, "attainable_rtol"))
    result.attainable_rtol = file.number(ending, "attainable_rtol");
  if (file.has_attribute(ending, "error_estimate"))
    result.error_estimate = file.number(ending, "error_estimate");
  if (file.has_attribute(ending, "reason")) result.reason = file.string(ending, "reason");
  if (file.has_attribute(ending, "effective_coefficient"))
    result.effective_coefficient = file.number(ending, "effective_coefficient");
  if (file.has(ending + "/fluxes")) {
    for (const std::string& name : file.attributes(ending + "/fluxes"))
      run.fluxes[name] = file.number(ending + "/fluxes", name);
  }
  result.levels = read_levels(file, group + "/summary/levels");
  if (file.has_attribute(ending, "notes"))  // As release 1.1 wrote them, without codes.
    result.notes.push_back(note("other", join(split(file.string(ending, "notes"), '\n'), "; ")));
  if (!file.has(ending + "/notes")) return;
  for (const std::string& code : file.attributes(ending + "/notes"))
    result.notes.push_back(note(code, file.string(ending + "/notes", code)));
}

}  // namespace

std::string previous_checkpoint(const std::string& path) {
  std::error_code ignored;
  return (std::filesystem::is_symlink(path, ignored) ? resolved(path).string() : path) +
         ".previous";
}

bool is_or_was_checkpoint(const std::string& path) {
  constexpr std::size_t kRootNamesEnd = 1024;  // The root's members are named before this byte.
  const File file(path, File::Mode::read);
  const std::string head = file.excerpt(0, kRootNamesEnd);
  if (head.empty() || has_seal(file)) return true;
  if (!is_hdf5(head)) return false;
  try {
    return hdf5::Reader(path).has("/checkpoint/identity");
  } catch (const InputError&) {  // It is truncated.
    return head.size() < kRootNamesEnd || head.find("checkpoint") != std::string::npos;
  }
}

void write_checkpoint(const Team& team, const std::string& path, const Field& field,
                      const Checkpoint& checkpoint, const std::vector<RunToSave>& runs,
                      const std::string& previous) {
  hdf5::Document file(team);
  file.set("/checkpoint", "simd", checkpoint.simd);
  file.set("/checkpoint", "tolerance", checkpoint.tolerance);
  file.set("/checkpoint", "chosen_by_auto", std::int64_t{checkpoint.chosen_by_auto ? 1 : 0});
  for (const auto& [name, value] : checkpoint.identity)
    file.set("/checkpoint/identity", name, value);
  if (checkpoint.has_blocks) file.add("/checkpoint/blocks", field.spread.slab, checkpoint.blocks);
  add_faces(file, field);
  for (std::size_t k = 0; k < runs.size(); ++k)
    add_saved_run(file, run_group(k, checkpoint.several), field, runs[k]);
  writing(team, path, [&] {
    PendingFile pending(team, path, file.bytes());
    file.write(pending);
    seal(team, pending.temporary());
    pending.commit(previous);
  });
}

Checkpoint read_checkpoint(const Team& team, const std::string& path) {
  check_seal(team, path);
  const hdf5::Reader file(path);
  if (const double version = file.number("/", "format_version"); version > kFormatVersion) {
    refuse("its format_version is ", version, ", which needs a later asor");
  }
  Checkpoint checkpoint;
  for (const std::string& name : file.attributes("/checkpoint/identity"))
    checkpoint.identity[name] = file.string("/checkpoint/identity", name);
  checkpoint.simd = file.string("/checkpoint", "simd");
  checkpoint.tolerance = file.string("/checkpoint", "tolerance");

  checkpoint.has_blocks = file.has("/checkpoint/blocks");
  checkpoint.several = file.has("/runs");
  checkpoint.chosen_by_auto = file.number("/checkpoint", "chosen_by_auto") != 0;
  return checkpoint;
}

std::vector<std::int32_t> read_blocks(const std::string& path, const Spread& spread) {
  return hdf5::Reader(path).read<std::int32_t>("/checkpoint/blocks", spread.slab);
}

std::vector<SavedRun> read_saved_runs(const std::string& path, const Spread& spread, bool several) {
  const hdf5::Reader file(path);
  std::vector<SavedRun> runs(several ? file.members("/runs").size() : 1);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const std::string group = run_group(k, several);
    SavedRun& run = runs[k];
    run.state.method = method_named(file.string(group + "/summary", "method"));
    run.state.history = read_history(file, group + "/history");
    run.state.vectors["x"] = file.read<double>(group + "/solution", spread.slab);
    run.can_go_on = file.has(group + "/state");
    run.can_go_on ? read_state(file, group + "/state", spread.slab, run.state)
                  : read_ending(file, group, run);
  }
  return runs;
}

}  // namespace asor::io
