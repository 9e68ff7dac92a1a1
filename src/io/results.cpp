#include "io/results.hpp"

#include "base/text.hpp"
#include "io/xdmf.hpp"

namespace asor::io {

std::string run_group(std::size_t run, bool several) {
  return several ? text("/runs/", run) : "";
}

void add_run(hdf5::Document& file, const std::string& group, const Field& field,
             const RunRecord& run) {
  file.add(group + "/solution", field.spread.slab, run.solution);
  if (field.geometry) {
    file.set(group + "/solution", "origin", field.geometry->origin);
    file.set(group + "/solution", "spacing", field.geometry->spacing);
  }
  file.add(group + "/history/residual", run.history->residual);
  file.add(group + "/history/omega", run.history->omega);
  if (run.has_decisions) {
    file.add(group + "/history/q", run.history->q);
    file.add(group + "/history/decision", run.history->decision);
  }
  file.set(group + "/summary", run.summary);
  if (!run.seconds.empty()) file.set(group + "/summary", "seconds", run.seconds);
  if (!run.levels.empty()) {
    Shape unknowns;
    Shape nonzeros;
    for (const LevelSize& level : run.levels) {
      unknowns.push_back(level.unknowns);
      nonzeros.push_back(level.nonzeros);
    }
    file.set(group + "/summary/levels", "unknowns", unknowns);
    file.set(group + "/summary/levels", "nonzeros", nonzeros);
  }
  file.set(group + "/options", run.options);
}

void write_results(const Team& team, const std::string& path, const Field& field,
                   const std::vector<RunRecord>& runs, bool several) {
  hdf5::Document file(team);
  std::vector<std::string> groups;
  for (const RunRecord& run : runs) {
    groups.push_back(run_group(groups.size(), several));
    add_run(file, groups.back(), field, run);
  }
  file.save(path);
  if (field.geometry) write_xdmf(team, path, field.spread.slab.shape, *field.geometry, groups);
}

}  // namespace asor::io
