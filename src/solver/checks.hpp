// Checks of a call's arguments. Ranks that disagreed about them would wait for each other for ever.
#pragma once

#include "asor/solver.hpp"
#include "solver/system.hpp"

namespace asor {

/// All of these are collective.
void require_same(const Team& team, std::uint64_t hash, std::string_view what);
void check_setup(const Team& team, const Setup& setup);
void check_options(const Team& team, const Options& options, const Monitor& monitor, bool on_trial);
void check_relaxation(const Team& team, const Relaxation& relaxation);

/// These are local.
void check_length(const Team& team, const DistributedSystem& system, std::size_t length,
                  std::string_view name);
void check_vector(const Team& team, const DistributedSystem& system, std::span<const double> values,
                  std::string_view name);

}  // namespace asor
