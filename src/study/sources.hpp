// The right-hand sides that the program makes up. Each value depends on its row alone.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "io/contents.hpp"

namespace asor::study {

bool is_generated(const std::string& source);

/// `grid` is needed for "sine" only.
std::vector<double> generate(const std::string& source, const io::Spread& spread, const Grid* grid,
                             std::uint64_t seed);

/// The largest error against the exact solution for "sine", if the walls are those that it is for.
/// The medium must be the same in every cell. Collective.
std::optional<double> sine_error(const Team& team, const Grid& grid, const io::Spread& spread,
                                 std::span<const double> x, bool unit_diagonal);

}  // namespace asor::study
