#include <algorithm>
#include <boost/mpi/environment.hpp>
#include <cstdio>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "io/hdf5/handle.hpp"
#include "study/summary.hpp"

namespace asor::cli {
namespace {

ExitCode run(const std::vector<std::string>& words, const Stopwatch& since_start) {
  const Team team(MPI_COMM_WORLD);
  Console console(team);
  bool json = std::ranges::count(words, "--json") > 0;
  try {
    return team.guard([&] {
      const Arguments arguments(team, words);
      json = arguments.settings().flag("json");
      return run_command({team, console, since_start}, console, arguments);
    });
  } catch (const Error& error) {
    console.say(text("error: ", error.what()));
    const std::vector<NamedValue> fields{{"status", std::string("error")},
                                         {"code", error.code()},
                                         {"message", std::string(error.what())}};
    // A failure to print this adds nothing to the message above. The attempt also lets rank 0
    // finish, since the launcher kills all ranks once one has exited.
    team.attempt([&] {
      if (json) console.print(study::JsonObject().add(fields).dump());
    });
    return dynamic_cast<const InputError*>(&error) != nullptr ? kBadInput : kMachineFailed;
  }
}

}  // namespace
}  // namespace asor::cli

int main(int argc, char** argv) try {
  using namespace asor::cli;
  const asor::Stopwatch since_start;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (!words.empty() &&
      (words.front() == "solve" || words.front() == "compare" || words.front() == "effective"))
    catch_signals();
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 1 << 20);   // So that what reading frees goes back to the system.
  mallopt(M_TRIM_THRESHOLD, 16 << 20);  // But a little is kept, since fresh pages are slow.
#endif
  hold_signals();
  const boost::mpi::environment mpi(argc, argv);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);  // Boost.MPI has changed it.
  release_signals();
  asor::io::hdf5::initialise();
  return run(words, since_start);
} catch (const std::exception& error) {
  std::fprintf(stderr, "asor: error: %s\n", error.what());
  return asor::cli::kMachineFailed;
}
