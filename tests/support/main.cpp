#if CATCH_MAJOR >= 3
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

#include <mpi.h>

#include <vector>

#ifdef __SANITIZE_ADDRESS__
// MPI leaves its own memory behind at exit. guest_test.cpp looks for leaks by counting instead.
extern "C" const char* __asan_default_options() {
  return "detect_leaks=0";
}  // NOLINT
#endif

// All ranks must run the tests in one order, and the first failure on any rank ends them all,
// since the others would wait for it.
int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  std::vector<const char*> arguments(argv, argv + argc);
  arguments.insert(arguments.end(), {"--order", "decl"});
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks > 1) arguments.push_back("--abort");
  if (Catch::Session().run(static_cast<int>(arguments.size()), arguments.data()) != 0)
    MPI_Abort(MPI_COMM_WORLD, 1);
  MPI_Finalize();
}
