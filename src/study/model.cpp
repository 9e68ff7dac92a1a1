#include "study/model.hpp"

#include <bit>
#include <cmath>

#include "base/text.hpp"
#include "options/methods.hpp"

namespace asor::study {
namespace {

double positive(const Settings& settings, std::string_view name) {
  const double value = parse_real(name, settings.value(name));
  if (!(value > 0 && value < HUGE_VAL))
    refuse("--", name, " is ", exact(value), " but must be positive");
  return value;
}

/// Round figures for one core of a 2 GHz Xeon.
double usual_speed(Method method, bool on_grid) {
  if (method == Method::amg_cg) return 1.5e8;
  if (method == Method::mg_cg) return 1e9;
  return (on_grid ? 2.4e9 : 1e9) / (method == Method::ssor_cg ? 2 : 1);
}

int reductions_of(Method method) {
  if (spec_of(method).multigrid) return 3;
  return method == Method::ssor_cg ? 2 : 1;
}

}  // namespace

Machine::Machine(const Settings& settings)
    : latency(positive(settings, "latency")), bandwidth(positive(settings, "bandwidth")) {
  if (settings.has("speed")) speed = positive(settings, "speed");
}

Prediction predict(const Machine& machine, const Plan& plan, Method method, bool on_grid,
                   const std::vector<LevelLoad>& loads) {
  constexpr double kPassesOfCg = 0.5;  // On the finest level, beside one for the cycle.
  Prediction time{machine.speed.value_or(usual_speed(method, on_grid))};
  if (spec_of(method).multigrid) time.compute = kPassesOfCg * loads.front().work / time.speed;
  // A reduction goes up a binary tree and down again.
  const auto depth = std::bit_width(static_cast<unsigned>(plan.ranks) - 1);
  time.latency = machine.latency * reductions_of(method) * 2 * depth;
  for (const LevelLoad& load : loads) {
    time.compute += load.work / time.speed;
    time.transfer += static_cast<double>(load.halo_bytes) / machine.bandwidth;
    time.latency += static_cast<double>(load.messages) * machine.latency;
  }
  return time;
}

}  // namespace asor::study
