#include <asor/asor.hpp>
#include <iostream>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  {
    const asor::Grid grid{.size = {255, 255}};
    asor::Solver solver(MPI_COMM_WORLD, grid, asor::slab(grid, rank, ranks));
    const std::vector<double> f(solver.local_size(), 1.0);
    std::vector<double> u(solver.local_size(), 0.0);
    const asor::Result result = solver.solve(f, u);
    if (rank == 0) std::cout << result.message << '\n';
  }
  MPI_Finalize();
}
