// Calls a Monitor from within the iteration. A callback that throws must not leave the loop by
// itself, since the other ranks would wait in a halo exchange: it asks them to stop instead.
#include "solver/solve.hpp"

#include <array>
#include <cmath>

#include "base/text.hpp"

namespace asor {

Iteration Callbacks::unscaled(Iteration iteration) const {
  for (double* sum : {&iteration.dDd, &iteration.rd, &iteration.rr}) *sum = *sum / scale_ / scale_;
  return iteration;
}

Request Callbacks::watch(const Iteration& iteration) {
  try {
    if (!failure_) return monitor_.watch ? monitor_.watch(unscaled(iteration)) : Request::none;
  } catch (...) {
    failure_ = std::current_exception();
  }
  return Request::save_and_stop;
}

Advice Callbacks::advise(const Iteration& iteration) {
  if (!monitor_.advise) return {};
  Advice mine;
  try {
    if (!failure_) mine = monitor_.advise(unscaled(iteration));
    if (mine.step && !(*mine.step > 0 && std::isfinite(*mine.step))) {
      refuse("the callback chose the step size ", exact(*mine.step), " after iteration ",
             iteration.number, ": it must be positive");
    }
  } catch (...) {
    failure_ = std::current_exception();
  }
  if (failure_) mine = {.stop = true};
  std::array agreed{mine.stop ? 1.0 : 0.0, mine.step.value_or(0)};
  team_.max_unchecked(agreed);
  const bool stop = agreed[0] > 0;
  return {stop, agreed[1] > 0 && !stop ? std::optional(agreed[1]) : std::nullopt};
}

void Callbacks::show_x(std::span<double> x) {
  for (double& value : x) value /= scale_;
  team_.meet_unchecked();  // One thread shows the parts of all.
  try {
    if (!failure_) monitor_.show_x(x);
  } catch (...) {
    failure_ = std::current_exception();
  }
  team_.meet_unchecked();
}

void Callbacks::check() const {
  if (failure_) std::rethrow_exception(failure_);
  team_.check();
}

void Callbacks::save(State state) const {
  team_.check();
  monitor_.save(std::move(state));
  team_.check();
}

}  // namespace asor
