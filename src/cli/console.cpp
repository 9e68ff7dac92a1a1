#include "cli/console.hpp"

#include <pthread.h>
#include <unistd.h>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "base/text.hpp"
#include "io/file.hpp"

namespace asor::cli {
namespace {

/// Under mpirun, standard error is a pipe to mpirun, whose own standard error then tells.
bool errors_reach_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  std::error_code unknown;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return false;
  const std::filesystem::path parent = text("/proc/", getppid());
  const std::string launcher = std::filesystem::read_symlink(parent / "exe", unknown).filename();
  const std::string device = std::filesystem::read_symlink(parent / "fd/2", unknown);
  return (launcher == "orterun" || launcher == "prterun" || launcher == "prte" ||
          launcher == "mpirun") &&
         (device.starts_with("/dev/pts/") || device.starts_with("/dev/tty"));
}

bool put(const std::string& text, std::FILE* stream) {
  return std::fwrite(text.data(), 1, text.size(), stream) == text.size() &&
         std::fflush(stream) == 0;
}

constexpr std::array kStopSignals{SIGUSR1, SIGTERM, SIGINT};

volatile std::sig_atomic_t received = 0;

void note(int signal) {
  received = signal;
}

void mask(int how) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : kStopSignals) sigaddset(&set, signal);
  pthread_sigmask(how, &set, nullptr);
}

}  // namespace

Console::Console(const Team& team)
    : speaks_(team.is_root()), on_terminal_(speaks_ && errors_reach_terminal()) {}

void Console::print(const std::string& text) {
  clear_status();
  if (speaks_ && !put(text, stdout))
    throw SystemError("cannot write to standard output: " + io::last_error());
}

void Console::say(const std::string& line) {
  clear_status();
  if (speaks_) put("asor: " + line + "\n", stderr);
}

void Console::begin_run(const Options& options) {
  if (speaks_) progress_.emplace(options.rtol, on_terminal_);
}

// On a terminal each line replaces the last, until any other output.
void Console::show(const Iteration& iteration) {
  const std::string line = progress_ ? progress_->line_if_due(iteration) : "";
  if (line.empty()) return;
  if (!on_terminal_) return say(line);
  put("\r" + line + "\x1b[K", stderr);
  showing_status_ = true;
}

bool Console::is_interrupted() const {
  return has_received_signal();
}

void Console::clear_status() {
  if (std::exchange(showing_status_, false)) put("\r\x1b[K", stderr);
}

void catch_signals() {
  hold_signals();
  struct sigaction action {};
  action.sa_handler = note;
  action.sa_flags = SA_RESTART;
  for (const int signal : kStopSignals) sigaction(signal, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then an error that can be reported.
}

void hold_signals() {
  mask(SIG_BLOCK);
}

void release_signals() {
  mask(SIG_UNBLOCK);
}

bool has_received_signal() {
  return received != 0;
}

}  // namespace asor::cli
