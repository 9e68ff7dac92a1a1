#include "io/checkpoint.hpp"

#include "base/text.hpp"
#include "io/checksum.hpp"
#include "io/formats/hdf5_datasets.hpp"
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

}  // namespace

std::string previous_checkpoint(const std::string& path) {
  return path + ".previous";
}

void write_checkpoint(const Team& team, const std::string& path, const Field& field,
                      const Checkpoint& checkpoint, const std::vector<RunToSave>& runs,
                      bool keep_previous) {
  hdf5::Document file(team);
  file.set("/checkpoint", "simd", checkpoint.simd);
  file.set("/checkpoint", "tolerance", checkpoint.tolerance);
  file.set("/checkpoint", "cut", checkpoint.cut);
  file.set("/checkpoint", "chosen_by_auto", std::int64_t{checkpoint.chosen_by_auto ? 1 : 0});
  for (const auto& [name, value] : checkpoint.identity)
    file.set("/checkpoint/identity", name, value);
  if (checkpoint.has_blocks) file.add("/checkpoint/blocks", field.spread.slab, checkpoint.blocks);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const RunToSave& run = runs[k];
    const std::string group = run_group(k, checkpoint.several);
    const std::vector<NamedValue> summary{{"status", std::string(name_of(run.status))},
                                          {"message", run.message},
                                          {"method", std::string(name_of(run.method))},
                                          {"iterations", std::ssize(run.history->omega)}};
    add_run(file, group, field, {run.x, run.history, !run.history->q.empty(), summary, {}, {}});
    if (run.state != nullptr) add_state(file, group + "/state", field.spread.slab, *run.state);
  }
  writing(team, path, [&] {
    PendingFile pending(team, path, file.bytes());
    file.write(pending);
    seal(team, pending.temporary());
    pending.commit(keep_previous ? previous_checkpoint(path) : "");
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
  for (const double count : file.numbers("/checkpoint", "cut"))
    checkpoint.cut.push_back(static_cast<std::int64_t>(count));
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
    Options named;
    set_option(named, "method", file.string(group + "/summary", "method"));
    run.state.method = named.method;
    run.state.history = read_history(file, group + "/history");
    run.state.vectors["x"] = file.read<double>(group + "/solution", spread.slab);
    run.status = status_named(file.string(group + "/summary", "status"));
    run.message = file.string(group + "/summary", "message");
    run.can_go_on = file.has(group + "/state");
    if (run.can_go_on) read_state(file, group + "/state", spread.slab, run.state);
  }
  return runs;
}

}  // namespace asor::io
