#include "support/resuming.hpp"

#include <utility>

namespace test {

bool same_history(const asor::History& a, const asor::History& b) {
  return same_bits(a.residual, b.residual) && same_bits(a.omega, b.omega) && same_bits(a.q, b.q) &&
         a.decision == b.decision;
}

bool same_run(const asor::Result& a, const Values& x, const asor::Result& b, const Values& y) {
  const auto same_flux = [](const asor::Flux& p, const asor::Flux& q) {
    return p.name == q.name && same_bits({p.value}, {q.value});
  };
  return a.status == b.status && a.method == b.method && a.error_estimate == b.error_estimate &&
         same_history(a.history, b.history) && std::ranges::equal(a.fluxes, b.fluxes, same_flux) &&
         a.effective_coefficient == b.effective_coefficient && same_bits(x, y);
}

asor::Result run_leg(Spread& spread, const Values& b, const asor::Options& options,
                     std::int64_t stop_at, std::optional<asor::State>& state, Values& x) {
  std::optional<asor::State> from = std::exchange(state, std::nullopt);
  const bool asks = spread.rows().empty() || spread.rows().back() + 1 == std::ssize(b);
  const asor::Monitor monitor{.watch =
                                  [&](const asor::Iteration& k) {
                                    if (asks && k.number >= stop_at)
                                      return asor::Request::save_and_stop;
                                    return k.number % 4 == 0 ? asor::Request::save
                                                             : asor::Request::none;
                                  },
                              .save =
                                  [&](asor::State saved) {
                                    for (auto& [name, values] : saved.vectors)
                                      values = spread.whole(values);
                                    state = std::move(saved);
                                  }};
  if (!from) return spread.solve(b, x, options, monitor);
  for (auto& [name, values] : from->vectors) values = spread.mine(values);
  Values part(spread.rows().size());
  asor::Result result = spread.solver().resume(*from, spread.mine(b), part, options, monitor);
  x = spread.whole(part);
  return result;
}

}  // namespace test
