// Calls a Monitor from within the iteration. A callback that throws must not leave the loop by
// itself, since the other ranks would wait in a halo exchange: it asks them to stop instead.
#pragma once

#include <exception>

#include "asor/monitor.hpp"
#include "base/team.hpp"

namespace asor {

class Callbacks {
 public:
  /// The method's sums are those of b times `scale`.
  Callbacks(const Team& team, const Monitor& monitor, double scale)
      : team_(team), monitor_(monitor), scale_(scale) {}

  /// This rank's request.
  Request watch(const Iteration& iteration);
  /// What the ranks agree on. Collective if there is such a callback.
  Advice advise(const Iteration& iteration);
  /// Throws on all ranks if a callback has failed on any. Collective.
  void check() const;

  [[nodiscard]] bool wants_x() const { return static_cast<bool>(monitor_.show_x); }
  /// Takes the scale out of x first.
  void show_x(std::span<double> x);
  [[nodiscard]] bool saves() const { return static_cast<bool>(monitor_.save); }
  /// Collective.
  void save(State state) const;

 private:
  [[nodiscard]] Iteration unscaled(Iteration iteration) const;

  const Team& team_;
  const Monitor& monitor_;
  double scale_;
  std::exception_ptr failure_;
};

}  // namespace asor
