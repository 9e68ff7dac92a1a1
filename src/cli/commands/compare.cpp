#include "base/text.hpp"
#include "cli/commands/commands.hpp"
#include "cli/outputs.hpp"
#include "cli/settings.hpp"
#include "cli/summary.hpp"

namespace asor::cli {

ExitCode compare_command(const Context& context, const Arguments& arguments) {
  check_combinations(arguments);
  const std::vector<Contender> contenders = contenders_from(arguments, !arguments.has("matrix"));
  if (arguments.has("output") && is_matrix_market_name(arguments.value("output")))
    refuse("compare stores histories, so its --output must end in .h5");
  check_outputs(context.team, arguments);

  Job job(context, arguments);
  if (job.workload.rhs.size() > 1)
    refuse("compare takes one right-hand side, not ", job.workload.rhs.size(),
           ": choose one with --rhs");
  job.several = true;
  job.set_up();
  bool stopped = false;
  for (const Contender& contender : contenders) {
    Run& run = job.runs.emplace_back(Run{.label = contender.label, .options = contender.options});
    stopped ? job.pass_over(run) : job.execute(run);
    stopped = stopped || run.result.status == Status::interrupted;
  }
  job.write_output();
  print_summary(job);
  return stopped ? kToleranceNotMet : kSuccess;
}

}  // namespace asor::cli
