// SIGUSR1, SIGTERM and SIGINT ask a solve to stop.
#pragma once

namespace asor::cli {

/// Call it before MPI starts: SIGUSR1 kills a process that has no handler. The signals stay held
/// back, so that MPI's threads never get them, until release_signals().
void catch_signals();
void hold_signals();
void release_signals();

bool has_received_signal();

}  // namespace asor::cli
