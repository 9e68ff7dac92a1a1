// Times x += c b over arrays of a given length, which the ranks share out and allocate as the
// solver does, and prints JSON.
#include <mpi.h>

#include <algorithm>
#include <iostream>
#include <string>

#include "base/memory.hpp"

int main(int argc, char** argv) {
  constexpr std::size_t kUpdates = 700'000'000;  // Some tenths of a second.
  if (argc != 2) return 2;
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const std::size_t length = std::stoul(argv[1]);
  const int passes = static_cast<int>(std::max<std::size_t>(kUpdates / length, 10));
  const asor::Array<double> b(length / ranks, argc);
  asor::Array<double> x(b.size(), 0.0);

  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  for (int pass = 0; pass < passes; ++pass) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += 0.5 * b[i];
    asm volatile("" : : "r"(x.data()) : "memory");  // Or the compiler would fuse the passes.
  }
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank == 0) std::cout << "{\"seconds\": " << (MPI_Wtime() - start) / passes << "}\n";
  MPI_Finalize();
}
