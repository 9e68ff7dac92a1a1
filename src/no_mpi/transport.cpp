#include "base/transport.hpp"

#include "base/text.hpp"

namespace asor {

std::unique_ptr<Transport> mpi_transport(MPI_Comm /*comm*/) {
  refuse("this build of asor has no MPI");
}

}  // namespace asor
