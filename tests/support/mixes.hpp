// Seeded random mixes of all that a cell-centred grid may have.
#pragma once

#include "support/sample.hpp"

namespace test {

/// With short axes, so that the slowest method converges.
std::vector<std::int64_t> small_shape(Random& random);
/// Of 300 to about `most_cells` cells, so that multigrid has levels. Plump or thin.
std::vector<std::int64_t> fine_shape(Random& random, int most_cells);

/// It has two coupled unknowns at least. In about one of four, nothing holds u.
Sample random_mix(Random& random, const std::vector<std::int64_t>& size);
/// Another medium on the same grid and walls.
Sample with_random_medium(Random& random, const asor::Grid& grid);
/// Of either ordering, with blocks so small that they cross the ranks.
asor::Setup random_setup(Random& random);

/// The seeds 1 to `count`. ASOR_SEEDS=N makes that N times as many, and ASOR_SEED=S only S.
std::vector<unsigned> seeds(unsigned count);
/// What a failing test should say of it.
std::string describe(const Sample& sample, const asor::Setup& setup);

}  // namespace test
