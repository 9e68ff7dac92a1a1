// Stands in for MPI in a build that has none. Every team is then one process, which needs none of
// these functions.
#pragma once

using MPI_Comm = int;
using MPI_Fint = int;
using MPI_File = int;

constexpr MPI_Comm MPI_COMM_SELF = -1;
constexpr int MPI_SUCCESS = 0, MPI_FILE_NULL = 0, MPI_MODE_RDWR = 0, MPI_INFO_NULL = 0,
              MPI_BYTE = 0, MPI_STATUS_IGNORE = 0;
constexpr int MPI_MAX_ERROR_STRING = 1, MPI_MAX_LIBRARY_VERSION_STRING = 1;

constexpr auto kNoMpi = [](auto... /*arguments*/) { return 1; };
constexpr auto MPI_Get_library_version = kNoMpi, MPI_Comm_f2c = kNoMpi, MPI_Error_string = kNoMpi,
               MPI_File_open = kNoMpi, MPI_File_write_at = kNoMpi, MPI_File_close = kNoMpi;
