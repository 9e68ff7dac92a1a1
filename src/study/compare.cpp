// Runs several methods on one load case. All is collective.
#include "study/solve.hpp"

#include "base/methods.hpp"
#include "study/outputs.hpp"

namespace asor::study {

Comparing::Comparing(const Team& team, const Settings& settings, bool on_grid)
    : settings_(settings), contenders_(contenders_from(settings, on_grid)) {
  if (settings.has("output") && is_matrix_market_name(settings.value("output")))
    refuse("compare stores histories, so its --output must end in .h5");
  check_output_names(team, settings, inputs_of(settings), on_grid);
  check_output_is_writable(team, settings, on_grid ? Output::result_on_grid : Output::result);
}

Method Comparing::hungriest_method() const {
  const auto vectors = [&](const Contender& one) {
    return one.is_dropped_if_dear ? 0 : spec_of(method_on_grid(settings_, one.options)).vectors;
  };
  return method_on_grid(settings_, std::ranges::max(contenders_, {}, vectors).options);
}

Outcome Comparing::run(Study& study, const LoadCases& loads, double read_seconds) const {
  constexpr std::int64_t kDearGrid = std::int64_t{1} << 21U;
  if (loads.rhs.size() > 1)
    refuse("compare takes one right-hand side, not ", loads.rhs.size(), ": choose one with --rhs");
  study.keep_blocks_large(std::ranges::any_of(contenders_, only_sweeps, &Contender::options));
  study.set_up();
  const auto is_multigrid = [&](const Contender& one) {
    return spec_of(study.solver().method_for(one.options)).is_preconditioned;
  };
  // The methods of one level are the first to leave ranks idle.
  study.warn_before(std::ranges::min(contenders_, {}, is_multigrid).options);
  Outcome outcome{study, {}, true, read_seconds};
  bool stopped = false;
  for (const Contender& contender : contenders_) {
    if (contender.is_dropped_if_dear && study.solver().layout().unknowns > kDearGrid &&
        study.solver().method_for({}) != contender.options.method) {
      study.context().host.say(text("left out ", contender.label,
                                    ", which needs much memory on so large a grid: name it in "
                                    "--methods to run it"));
      continue;
    }
    Run& run = outcome.runs.emplace_back(
        Run{.label = contender.label, .rhs_name = loads.names[0], .options = contender.options});
    stopped ? study.pass_over(run, loads) : study.execute(run, loads);
    stopped = stopped || run.result.status == Status::interrupted;
  }
  write_output(outcome, settings_, {settings_, study, loads});
  return outcome;
}

}  // namespace asor::study
