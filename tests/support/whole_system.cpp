#include "support/whole_system.hpp"

#include "solver/grid_system.hpp"
#include "solver/matrix_system.hpp"

namespace test {

WholeSystem::WholeSystem(const Problem& problem, const asor::Setup& setup) {
  const asor::Simd simd = choose_simd(team, setup.simd);
  if (const auto* A = std::get_if<Sparse>(&problem)) {
    const Csr<int> rows(*A, team.is_root() ? natural_order(*A) : std::vector<int>());
    system = std::make_unique<asor::MatrixSystem>(team, rows.view(), setup, simd);
    return;
  }
  const auto& grid = std::get<asor::Grid>(problem);
  asor::Box box;
  if (team.is_root()) std::ranges::copy(grid.size, box.count.begin());
  system = std::make_unique<asor::GridSystem>(team, grid, box, setup, simd);
}

}  // namespace test
