// What every method is, and the record of its run.
#pragma once

#include <cmath>
#include <limits>
#include <memory>
#include <optional>

#include "asor/monitor.hpp"
#include "method/stopping.hpp"

namespace asor {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

struct Run {
  [[nodiscard]] std::int64_t iterations() const { return std::ssize(history.omega); }

  void count_iteration(double omega) {
    history.omega.push_back(omega);
    history.residual.push_back(kUnknown);
    if (!records_decisions) return;
    history.q.push_back(kUnknown);
    history.decision.push_back(Decision::keep);
  }

  void note_residual(std::int64_t iterate, double relative) {
    history.residual[iterate] = latest_residual = relative;
  }

  /// The iteration's last reduction. It also carries every rank's request to all.
  void reduce_with_requests(Sums& sums) {
    constexpr double kStopVote = 0x1p32;  // More than all votes to save.
    const std::size_t votes = sums.size();
    sums.append(Sums(1));
    if (request != Request::none) sums.add(votes, request == Request::save ? 1 : kStopVote);
    system.A.reduce(sums);
    if (sums.value(votes) > 0)
      granted = sums.value(votes) < kStopVote ? Request::save : Request::save_and_stop;
    request = Request::none;
  }

  System system;
  const Options& options;
  Stopping stopping;
  History history{};
  bool records_decisions = false;
  double latest_residual = 1;
  Request request = Request::none;    ///< This rank's.
  Request granted = Request::none;    ///< The same on all ranks.
  std::optional<Iteration> report{};  ///< Set by an iteration whose sums were reduced.
};

class IterativeMethod {
 public:
  virtual ~IterativeMethod() = default;

  /// Derives what the method carries from x.
  virtual void start() = 0;
  /// Returns a status if the run has ended. May return without having changed x.
  virtual std::optional<Status> iterate() = 0;

  [[nodiscard]] virtual Step step() const = 0;
  /// Overrules the method's choice for the next iteration.
  virtual void set_step(Step step) = 0;

  /// What is true of A, and so serves the next right-hand side.
  virtual void archive_learnt(Archive& archive) = 0;
  /// The rest of what it carries, but for x.
  virtual void archive_progress(Archive& archive) = 0;
};

std::unique_ptr<IterativeMethod> make_method(Run& run);

}  // namespace asor
