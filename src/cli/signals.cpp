#include "cli/signals.hpp"

#include <pthread.h>

#include <array>
#include <csignal>

namespace asor::cli {
namespace {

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
