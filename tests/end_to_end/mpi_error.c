/* Preloaded, it gives one rank's 200th Allreduce a negative count. */
#include <mpi.h>

int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  static int calls = 0;
  int rank = 0;
  PMPI_Comm_rank(comm, &rank);
  return PMPI_Allreduce(sendbuf, recvbuf, rank == 1 && ++calls == 200 ? -1 : count, datatype, op,
                        comm);
}
