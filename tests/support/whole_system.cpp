#include "support/whole_system.hpp"

#include <numeric>

#include "parallel/scatter.hpp"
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

asor::Array<double> WholeSystem::by_rows(const Values& whole) const {
  asor::WorkVector moved = op().work_vector();
  system->form(asor::Method::sor).scatter(mine(whole), *moved);
  asor::Array<double> values;
  for (const asor::Local position : op().positions()) values.push_back((*moved)[position]);
  return values;
}

std::vector<int> WholeSystem::callers_rows(const asor::IndexMap& numbering) const {
  Values all(numbering.total());
  std::iota(all.begin(), all.end(), 0);
  asor::Array<double> rows = by_rows(all);
  asor::Scatter(team, numbering).fill_ghosts(rows);
  return {rows.begin(), rows.end()};
}

}  // namespace test
