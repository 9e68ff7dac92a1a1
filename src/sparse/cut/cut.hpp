// Chooses a matrix's blocks, from the matrix and the options alone.
#pragma once

#include <optional>

#include "sparse/cut/shape.hpp"
#include "sparse/prepare.hpp"

namespace asor {

constexpr std::int64_t kMostBlocks = 1 << 22;

struct Cut {
  std::int64_t wanted;             ///< The number of runs of rows, or about that of the strips.
  std::optional<Strips> strips{};  ///< Else the blocks are runs of rows.
};

/// The ranks that the default blocks should keep busy: a node of 64 from about 10^6 rows on. It is
/// a power of two, which the usual numbers of ranks divide.
std::int64_t ranks_to_fill(std::int64_t unknowns);

/// Collective. Setup::cut is the number of blocks and, if they are strips, Cut::wanted.
Cut choose_cut(const Team& team, const Prepared& matrix, const Setup& setup);

}  // namespace asor
