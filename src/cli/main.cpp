#include <algorithm>
#include <boost/mpi/environment.hpp>
#include <cstdio>
#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/text.hpp"
#include "cli/commands/commands.hpp"
#include "cli/json.hpp"
#include "cli/signals.hpp"
#include "io/hdf5/handle.hpp"

namespace asor::cli {
namespace {

/// With the wrong --mpi, srun starts N separate runs of one rank each.
void warn_of_lonely_tasks(const Context& context) {
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  if (tasks == nullptr) tasks = std::getenv("SLURM_NTASKS");
  const char* task = std::getenv("SLURM_PROCID");
  const bool first_task = task == nullptr || std::string_view(task) == "0";
  if (context.team.size() == 1 && tasks != nullptr && std::strtol(tasks, nullptr, 10) > 1 &&
      first_task) {
    context.console.warn(text("SLURM started ", tasks,
                              " tasks, but MPI sees one rank: launch with srun --mpi=pmix (srun "
                              "--mpi=list shows the choices), or with mpirun"));
  }
}

ExitCode dispatch(const Context& context, const Arguments& arguments) {
  if (arguments.reply()) {
    context.console.print(*arguments.reply());
    return kSuccess;
  }
  if (arguments.command() == "info") return info_command(context, arguments);
  if (arguments.command() == "convert") return convert_command(context, arguments);
  warn_of_lonely_tasks(context);
  return arguments.command() == "solve" ? solve_command(context, arguments)
                                        : compare_command(context, arguments);
}

ExitCode run(const std::vector<std::string>& words, const Stopwatch& since_start) {
  const Team team(MPI_COMM_WORLD);
  Console console(team);
  bool json = std::ranges::count(words, "--json") > 0;
  try {
    return team.guard([&] {
      const Arguments arguments(team, words);
      json = arguments.flag("json");
      return dispatch({team, console, since_start}, arguments);
    });
  } catch (const Error& error) {
    console.say(text("error: ", error.what()));
    if (json)
      console.print(
          JsonObject()
              .add({{"status", std::string("error")}, {"message", std::string(error.what())}})
              .dump());
    team.check();  // The launcher kills all ranks once one has exited, so let rank 0 finish.
    return dynamic_cast<const InputError*>(&error) != nullptr ? kBadInput : kMachineFailed;
  }
}

}  // namespace
}  // namespace asor::cli

int main(int argc, char** argv) try {
  using namespace asor::cli;
  const Stopwatch since_start;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (!words.empty() && (words.front() == "solve" || words.front() == "compare")) catch_signals();
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 1 << 20);   // So that what reading frees goes back to the system.
  mallopt(M_TRIM_THRESHOLD, 16 << 20);  // But a little is kept, since fresh pages are slow.
#endif
  hold_signals();
  const boost::mpi::environment mpi(argc, argv);
  release_signals();
  asor::io::hdf5::initialise();
  return run(words, since_start);
} catch (const std::exception& error) {
  std::fprintf(stderr, "asor: error: %s\n", error.what());
  return asor::cli::kMachineFailed;
}
