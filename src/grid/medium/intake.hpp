#pragma once

#include <string>

#include "base/range.hpp"
#include "grid/medium/cells.hpp"

namespace asor {

/// Names a cell, for a message.
std::string place_of_cell(const Triple& cell, std::size_t dimensions);

std::uint64_t hash_of_table(const std::map<std::int64_t, double>& by_label);
/// A hash of all in a medium that the ranks must agree on.
std::uint64_t hash_of_shared(const Medium& medium);

/// Checks a caller's medium, and copies it into cells that have none. Collective.
void take_medium(const Medium& medium, Cells& cells);

/// Of k as it was given, over the unknowns. Collective.
Range range_of_coefficient(const Medium& medium, const Cells& cells);

}  // namespace asor
