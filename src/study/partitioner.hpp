// Cuts a matrix into blocks with METIS, on rank 0.
#pragma once

#include <optional>

#include "asor/options.hpp"
#include "study/host.hpp"
#include "study/problem.hpp"

namespace asor::study {

/// The block of each of this rank's rows, or nothing if the matrix is too large. The answer depends
/// on the matrix and the options alone. Collective.
std::optional<std::vector<std::int32_t>> cut_by_metis(const Context& context,
                                                      const Problem& problem, const Setup& setup);

}  // namespace asor::study
