#include "solver/checks.hpp"

#include <algorithm>
#include <cmath>

#include "base/finite.hpp"
#include "base/hash.hpp"
#include "base/text.hpp"
#include "options/solver_options.hpp"

namespace asor {
namespace {

std::uint64_t hash_of(const std::vector<NamedValue>& options) {
  std::uint64_t hash = 0;
  for (const NamedValue& option : options)
    hash = combine(hash, std::hash<decltype(option.value)>()(option.value));
  return hash;
}

}  // namespace

void require_same(const Team& team, std::uint64_t hash, std::string_view what) {
  if (team.agree(hash).same) return;
  if (team.broadcast(hash) != hash)
    refuse(what, " on rank ", team.rank(), " and on rank 0 differ: all ranks must give the same");
  team.check();
}

void check_setup(const Team& team, const Setup& setup) {
  check_ranges(setup);
  std::uint64_t hash = hash_of(list_options(setup));
  for (const std::int64_t count : setup.cut) hash = combine(hash, count);
  require_same(team, hash, "the set-up options");
}

void check_options(const Team& team, const Options& options, const Monitor& monitor,
                   bool on_trial) {
  validate(options);
  const std::uint64_t callbacks = (monitor.advise ? 1 : 0) + (monitor.save ? 2 : 0) +
                                  (on_trial ? 4 : 0) + (monitor.show_x ? 8 : 0);
  require_same(team, combine(hash_of(list_options(options)), callbacks),
               "the options or callbacks");
}

void check_relaxation(const Team& team, const Relaxation& relaxation) {
  const auto [sweep, omega, count, from_zero] = relaxation;
  if (!(omega > 0 && omega < 2)) refuse("omega is ", exact(omega), " but must be between 0 and 2");
  if (sweep < Sweep::forward || sweep > Sweep::symmetric)
    refuse("a sweep is forward, backward or symmetric");
  if (count < 0) refuse("the number of sweeps is ", count, " but must be 0 or more");
  const std::uint64_t kind = combine(static_cast<std::uint64_t>(sweep), from_zero ? 1 : 0);
  require_same(team, hash_entry(combine(kind, count), omega), "the sweeps");
}

void check_length(const Team& team, const DistributedSystem& system, std::size_t length,
                  std::string_view name) {
  if (length != system.local_size()) {
    refuse(name, " has ", length, " values on rank ", team.rank(), ", which holds ",
           system.local_size(), " unknowns");
  }
}

void check_vector(const Team& team, const DistributedSystem& system, std::span<const double> values,
                  std::string_view name) {
  check_length(team, system, values.size(), name);
  if (all_finite(values)) return;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k]) && !system.ignores(k))
      refuse(name, " is not finite at ", system.place_of(k));
  }
}

}  // namespace asor
