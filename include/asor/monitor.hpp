// Callbacks run on every rank, with the same arguments, and only on the thread that has called the
// solver. If one throws, the solve ends with that error on every rank.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "asor/result.hpp"

namespace asor {

/// An iteration that has changed x by d. D is the diagonal of A and r the residual before it.
struct Iteration {
  std::int64_t number = 0;  ///< From 1.
  double omega = 1;
  double step = 2;  ///< h = 2 omega / (2 - omega).
  double dDd = 0;   ///< This and the next two are NaN under multigrid.
  double rd = 0;
  double rr = 0;                 ///< NaN where `ssor_cg` did not compute it.
  double relative_residual = 0;  ///< The latest that is known.
  /// Between iterations, a watcher also hears of long steps of a set-up, such as "factoring".
  std::string_view set_up{};
  double share_done = 0;  ///< Of that step, if it is known.
};

struct Advice {
  bool stop = false;             ///< From any rank: end now, as Status::interrupted.
  std::optional<double> step{};  ///< The next h > 0, in place of the method's. The largest wins.
};

enum class Request { none, save, save_and_stop };

struct Monitor {
  /// Steers the iteration. Agreeing on its answer costs one more small Allreduce. Under multigrid
  /// it may stop the run, but not set a step.
  std::function<Advice(const Iteration&)> advise{};

  /// Watches the iteration at no cost in communication: a request from any rank travels with the
  /// next iteration's sums and is granted after that iteration. It must not communicate. Where
  /// reports would be long apart, as with a large `update_every`, it is also called between them,
  /// with NaN for the sums.
  std::function<Request(const Iteration&)> watch{};

  /// Receives the State on request, and whenever the solve is stopped or runs out of iterations.
  /// It may be collective.
  std::function<void(State)> save{};

  /// Receives this rank's part of x after each iteration, which costs a few passes over memory. It
  /// must not communicate.
  std::function<void(std::span<const double>)> show_x{};
};

}  // namespace asor
