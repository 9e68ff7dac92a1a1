#include "study/checkpointing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/methods.hpp"
#include "io/input.hpp"

namespace asor::study {
namespace {

/// Gives a run that has ended its fluxes: those that were saved, or else those of its x. This
/// method builds no levels.
void restore_fluxes(Study& study, const LoadCases& loads,
                    const std::map<std::string, double>& saved, Run& run) {
  const Options no_iteration{.method = Method::gauss_seidel,
                             .rtol = run.options.rtol,
                             .atol = run.options.atol,
                             .max_iterations = 0,
                             .remove_imbalance = run.options.remove_imbalance};
  std::vector<double> x = run.x;
  study.context().team.check();
  Result measured = study.solver().solve(loads.rhs[run.load_case], x, no_iteration);
  run.result.fluxes = std::move(measured.fluxes);
  if (saved.empty()) run.result.effective_coefficient = measured.effective_coefficient;
  for (Flux& flux : run.result.fluxes) {
    if (const auto found = saved.find(flux.name); found != saved.end()) flux.value = found->second;
  }
}

}  // namespace

Checkpointing::Checkpointing(CheckpointFiles& files, const Settings& settings, Study& study,
                             const LoadCases& loads, std::vector<Run>& runs)
    : files_(files), study_(study) {
  const Options& options = runs.front().options;
  ours_.identity = identity_of(study, loads, settings, options);
  ours_.chosen_by_auto = options.method == Method::automatic;
  if (!ours_.chosen_by_auto) ours_.identity[kMethodKey] = name_of(options.method);
  ours_.tolerance = tolerance_of(options);
  ours_.several = runs.size() > 1;
  if (files.found() && !study.is_set_up()) adopt_blocks();

  study.set_up();
  const Solver& solver = study.solver();
  ours_.identity[kMatrixKey] = fmt::format("{:016x}", solver.layout().fingerprint);
  if (ours_.chosen_by_auto || options.method == Method::amg_cg ||
      options.method == Method::cholesky)
    ours_.identity[kModesKey] = fmt::format("{:016x}", study.problem().modes.fingerprint());
  ours_.simd = solver.simd();
  ours_.has_blocks = study.blocks().has_value();
  if (study.blocks()) ours_.blocks = *study.blocks();
  if (ours_.chosen_by_auto) agree_on_method(runs);
  files.found() ? restore(loads, runs) : spare_other_problems();
}

void Checkpointing::require_same_problem() const {
  const auto& [path, found] = *files_.found();
  Identity ours = ours_.identity;
  // It sets only how many ranks work, which changes no bit.
  if (found.identity.at(kMethodKey) == name_of(Method::mg_cg)) ours.erase("--block-rows");
  const std::string fault = difference(found.identity, ours, study_.problem().grid.has_value());
  if (fault.empty()) return;
  refuse("the checkpoint ", path, " belongs to a different problem: ", fault,
         ". Give the same problem, or another --checkpoint");
}

void Checkpointing::spare_other_problems() const {
  if (!files_.in_the_way()) return;
  const auto& [path, found] = *files_.in_the_way();
  Identity ours = ours_.identity;
  std::erase_if(ours, [](const auto& entry) { return !describes_problem(entry.first); });
  const std::string fault = difference(found.identity, ours, study_.problem().grid.has_value());
  if (!fault.empty()) {
    refuse("--checkpoint would replace ", path, ", which belongs to a different problem: ", fault,
           ". Remove it, or choose another name");
  }
  study_.context().host.warn(text("starting afresh, which will replace the checkpoint ", path,
                                  ": --resume would go on from it"));
}

void Checkpointing::adopt_blocks() {
  require_same_problem();
  const std::string& path = files_.found()->path;
  if (!files_.found()->checkpoint.has_blocks) return;
  const auto read = [&] { return io::read_blocks(path, study_.problem().field.spread); };
  study_.adopt_blocks(io::naming(study_.context().team, path, read));
}

void Checkpointing::agree_on_method(const std::vector<Run>& runs) {
  if (!files_.found()) {
    ours_.identity[kMethodKey] = name_of(study_.solver().method_for(runs.front().options));
    return;
  }
  const std::string& saved = files_.found()->checkpoint.identity.at(kMethodKey);
  ours_.identity[kMethodKey] = saved;
  if (runs.front().options.error_tol && !applies_to("error-tol", method_named(saved))) {
    refuse("the checkpoint ", files_.found()->path, " is one of ", saved,
           ", which has no estimate of the error: leave out --error-tol, or give the checkpoint as "
           "--x0 and name another --checkpoint");
  }
}

void Checkpointing::restore(const LoadCases& loads, std::vector<Run>& runs) {
  require_same_problem();
  const CheckpointFiles::Found& found = *files_.found();
  if (found.checkpoint.simd != ours_.simd) {
    study_.context().host.warn(text("the checkpoint was made with ", found.checkpoint.simd,
                                    " and this run uses ", ours_.simd,
                                    ", so the last bits may differ from an unbroken run's"));
  }
  std::vector<io::SavedRun> all = io::naming(study_.context().team, found.path, [&] {
    return io::read_saved_runs(found.path, study_.problem().field.spread, found.checkpoint.several);
  });
  for (std::size_t k = 0; k < std::min(all.size(), runs.size()); ++k) {
    io::SavedRun& saved = all[k];
    Run& run = runs[k];
    run.started = true;
    if (saved.can_go_on) {
      run.state = std::move(saved.state);
      continue;
    }
    // Earlier releases ended runs without a check of the error, which is made now.
    if (saved.result.status == Status::converged && !saved.result.error_estimate &&
        applies_to("error-tol", run.options.method)) {
      saved.state.version = 1;
      saved.state.history = std::move(saved.result.history);
      run.state = std::move(saved.state);
      continue;
    }
    run.x = std::move(saved.state.vectors.at("x"));
    run.result = std::move(saved.result);
    run.ended_with = saved.tolerance.value_or("");
    study_.measure_error(run);
    if (study_.problem().has_cells()) restore_fluxes(study_, loads, saved.fluxes, run);
  }
}

void Checkpointing::save(const std::vector<Run>& runs) {
  std::vector<io::RunToSave> started;
  for (const Run& run : runs) {
    if (!run.started) break;
    started.push_back({run.x, &run.result, run.ended_with, run.state ? &*run.state : nullptr});
    // `auto` may have changed method on the way.
    ours_.identity[kMethodKey] = name_of(run.state ? run.state->method : run.result.method);
  }
  files_.write(study_.problem().field, ours_, started);
}

}  // namespace asor::study
