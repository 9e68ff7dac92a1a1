#include "support/mpi_spy.hpp"

#include <mpi.h>

MpiCounts& mpi_counts() {
  static MpiCounts counts;
  return counts;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  ++mpi_counts().allreduces;
  ++mpi_counts().collectives;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  ++mpi_counts().collectives;
  return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Scan(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  ++mpi_counts().collectives;
  return PMPI_Scan(in, out, count, type, op, comm);
}

int MPI_Allgather(const void* in, int sent, MPI_Datatype sent_type, void* out, int count,
                  MPI_Datatype type, MPI_Comm comm) {
  ++mpi_counts().collectives;
  return PMPI_Allgather(in, sent, sent_type, out, count, type, comm);
}

int MPI_Allgatherv(const void* in, int sent, MPI_Datatype sent_type, void* out, const int* counts,
                   const int* starts, MPI_Datatype type, MPI_Comm comm) {
  ++mpi_counts().collectives;
  return PMPI_Allgatherv(in, sent, sent_type, out, counts, starts, type, comm);
}

int MPI_Gatherv(const void* in, int sent, MPI_Datatype sent_type, void* out, const int* counts,
                const int* starts, MPI_Datatype type, int root, MPI_Comm comm) {
  ++mpi_counts().collectives;
  return PMPI_Gatherv(in, sent, sent_type, out, counts, starts, type, root, comm);
}

int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
  ++mpi_counts().collectives;
  return PMPI_Ibarrier(comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
               MPI_Request* request) {
  ++mpi_counts().sends;
  return PMPI_Issend(data, count, type, peer, tag, comm, request);
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) {
  ++mpi_counts().communicators;
  ++mpi_counts().collectives;
  return PMPI_Comm_dup(comm, copy);
}

int MPI_Comm_free(MPI_Comm* comm) {
  --mpi_counts().communicators;
  return PMPI_Comm_free(comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
              MPI_Request* request) {
  ++mpi_counts().requests;
  ++mpi_counts().sends;
  return PMPI_Isend(data, count, type, peer, tag, comm, request);
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
              MPI_Request* request) {
  ++mpi_counts().requests;
  return PMPI_Irecv(data, count, type, peer, tag, comm, request);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  if (*request != MPI_REQUEST_NULL) --mpi_counts().requests;
  return PMPI_Wait(request, status);
}

int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
  const bool active = *request != MPI_REQUEST_NULL;
  const int code = PMPI_Test(request, done, status);
  if (active && *done != 0) --mpi_counts().requests;
  return code;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
