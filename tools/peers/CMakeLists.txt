find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.17)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
find_path(HYPRE_INCLUDE_DIR HYPRE_struct_ls.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_executable(petsc_driver petsc_driver.c)
target_link_libraries(petsc_driver PRIVATE PkgConfig::PETSC MPI::MPI_C)

add_executable(hypre_driver hypre_driver.c)
target_include_directories(hypre_driver SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
target_link_libraries(hypre_driver PRIVATE ${HYPRE_LIBRARY} MPI::MPI_C)

add_executable(fftw_driver fftw_driver.c)
target_link_libraries(fftw_driver PRIVATE PkgConfig::FFTW m)

find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
add_library(cholmod_peer MODULE cholmod_peer.c)
set_target_properties(cholmod_peer PROPERTIES C_VISIBILITY_PRESET default)
target_include_directories(cholmod_peer SYSTEM PRIVATE ${AMD_INCLUDE_DIR})
target_link_libraries(cholmod_peer PRIVATE ${CHOLMOD_LIBRARY})

add_custom_target(peers DEPENDS asor_program asor_petsc petsc_driver hypre_driver fftw_driver cholmod_peer)
