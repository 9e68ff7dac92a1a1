#include "io/results.hpp"

#include "base/text.hpp"
#include "io/xdmf.hpp"

namespace asor::io {
namespace {

void add_values(hdf5::Document& file, const std::string& group, Slab slab,
                const GridValues& field) {
  if (const auto components = static_cast<std::int64_t>(field.components); components > 1) {
    slab.shape.push_back(components);
    slab.first.push_back(0);
    slab.count.push_back(components);
  }
  file.add(text(group, "/", field.name), field.on_faces.value_or(slab), field.values);
}

}  // namespace

bool is_own_result(const std::string& path) {
  return hdf5::is_own_file(
      path, {"solution", "history", "summary", "options", "runs", "faces", "mesh", "gradient",
             "flux", "face_flux", "coefficient", "source"});
}

std::string run_group(std::size_t run, bool several) {
  return several ? text("/runs/", run) : "";
}

void add_faces(hdf5::Document& file, const Field& field) {
  for (std::size_t axis = 0; field.geometry && axis < field.geometry->faces().size(); ++axis)
    file.add(text("/faces/", "xyz"[axis]), field.geometry->faces()[axis]);
}

void add_run(hdf5::Document& file, const std::string& group, const Field& field,
             const RunRecord& run) {
  file.add(group + "/solution", field.spread.slab, run.solution);
  if (field.geometry) {
    file.set(group + "/solution", "origin", field.geometry->origin());
    file.set(group + "/solution", "spacing", field.geometry->spacing());
  }
  for (const GridValues& extra : run.extra_fields)
    add_values(file, group, field.spread.slab, extra);
  file.add(group + "/history/residual", run.history->residual);
  file.add(group + "/history/omega", run.history->omega);
  if (run.has_decisions) {
    file.add(group + "/history/q", run.history->q);
    file.add(group + "/history/decision", run.history->decision);
  }
  file.set(group + "/summary", run.summary);
  if (!run.seconds.empty()) file.set(group + "/summary", "seconds", run.seconds);
  for (const auto& [name, fields] : run.summary_groups) {
    if (fields) file.set(text(group, "/summary/", name), *fields);
  }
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
                   const std::vector<RunRecord>& runs, bool several,
                   const std::vector<GridValues>& shared) {
  hdf5::Document file(team);
  add_faces(file, field);
  for (std::size_t k = 0; k < runs.size(); ++k)
    add_run(file, run_group(k, several), field, runs[k]);
  for (const GridValues& extra : shared) add_values(file, "", field.spread.slab, extra);
  if (!field.geometry) return file.save(path);

  Xdmf xdmf(*field.geometry, field.spread.slab.shape);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const auto show = [&](const std::string& name, std::size_t components) {
      xdmf.show(several ? text(name, "_", k) : name, text(run_group(k, several), "/", name),
                components);
    };
    show("solution", 1);
    for (const GridValues& extra : runs[k].extra_fields) {
      if (!extra.on_faces) show(extra.name, extra.components);
    }
  }
  for (const GridValues& extra : shared) xdmf.show(extra.name, "/" + extra.name, extra.components);
  xdmf.add_long_axes(file);
  file.save(path);
  xdmf.write_beside(team, path);
}

}  // namespace asor::io
