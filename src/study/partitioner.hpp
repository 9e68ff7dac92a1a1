// Cuts a matrix whose numbering has no locality into compact blocks, with METIS.
#pragma once

#include <optional>

#include "asor/options.hpp"
#include "study/host.hpp"
#include "study/problem.hpp"

namespace asor::study {

/// The block of each of this rank's rows, or nothing for runs of rows. `choice` is --partition.
/// The answer depends on the matrix and the options alone. Collective.
std::optional<std::vector<std::int32_t>> choose_blocks(const Context& context,
                                                       const Problem& problem, const Setup& setup,
                                                       const std::string& choice);

}  // namespace asor::study
