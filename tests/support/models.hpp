// Small, seeded versions of the systems that call for algebraic multigrid.
#pragma once

#include <array>
#include <string>

#include "support/problems.hpp"

namespace test {

struct Model {
  std::string name;
  Sparse A;
  Values coordinates{};  ///< x, y and z of each node of a solid.
};

/// Adds a conductance between two unknowns.
void connect(Sparse& A, int i, int j, double conductance);
/// With only these unknowns, which ascend. The others are held at zero.
Sparse restricted(const Sparse& A, const std::vector<int>& kept);
/// diag(s) A diag(s)
Sparse rescaled(Sparse A, const Values& s);
/// Finite volumes with these conductivities, x fastest, and no flux through any wall.
Sparse conduction(const std::array<int, 3>& cells, const Values& conductivities);

/// Linear triangles on a disc, 100 times finer at the centre.
Model graded(Random& random, int spokes);
/// Bilinear elements that conduct 1000 times better along a direction oblique to the mesh.
Model rotated(int cells);
/// A cube held at x = 0, with balls that conduct 10^4 times better.
Model inclusions(Random& random, int cells);
/// Linear elasticity on bricks of this height, held nowhere. Nodes are numbered with x slowest.
Model free_solid(Random& random, const std::array<int, 3>& cells, double height = 1);
/// The same, clamped at x = 0.
Model cantilever(Random& random, const std::array<int, 3>& cells, double height = 1);
/// A grounded graph Laplacian with power-law degrees.
Model social(Random& random, int nodes);
/// A square mesh, and three more unknowns that are each coupled to half of it.
Model with_hubs(Random& random, int side);
/// Graded, rotated, inclusions, a beam, a plate and social, of 1000 to 2500 unknowns.
std::vector<Model> small_models();

/// Three translations and three rotations.
std::vector<Values> rigid_body_modes(const Values& coordinates);

/// Shares out the nodes evenly, whichever rows the ranks hold.
void give_coordinates(Spread& spread, const Values& coordinates, int dimensions = 3,
                      MPI_Comm comm = MPI_COMM_WORLD);
void give_modes(Spread& spread, const std::vector<Values>& modes);
/// With its coordinates, if it has any.
Spread spread_model(const Model& model, const asor::Setup& setup, MPI_Comm comm = MPI_COMM_WORLD,
                    unsigned seed = 1);

}  // namespace test
