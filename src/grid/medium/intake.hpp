#pragma once

#include <string>

#include "grid/medium/cells.hpp"

namespace asor {

/// Names a cell, for a message.
std::string place_of_cell(const Triple& cell, std::size_t dimensions);

std::uint64_t hash_of_table(const std::map<std::int64_t, double>& by_label);
/// A hash of all in a medium that the ranks must agree on.
std::uint64_t hash_of_shared(const Medium& medium);

/// Checks a caller's medium, and copies it into cells that have none. Collective.
void take_medium(const Medium& medium, Cells& cells);

}  // namespace asor
