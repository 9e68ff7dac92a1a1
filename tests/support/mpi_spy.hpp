// Counts MPI calls, through MPI's profiling interface.
#pragma once

struct MpiCounts {
  long allreduces = 0;
  long collectives = 0;    ///< Of every kind that asor uses.
  long communicators = 0;  ///< Duplicated and not freed.
  long requests = 0;       ///< Started and not completed.
  long sends = 0;          ///< To single ranks.
};

MpiCounts& mpi_counts();
