# Each example checks its own answer, and the tests run them.
function(asor_add_example source)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  asor_add_mpi_test(example.${name} 2 ${name})
endfunction()

asor_add_example(first_solve.cpp asor::asor)
set_property(TEST example.first_solve PROPERTY PASS_REGULAR_EXPRESSION "^converged in")
asor_add_example(heat.cpp asor::asor)
asor_add_example(channel.cpp asor::asor)
asor_add_example(capacitor.c asor::asor)

if(ASOR_BUILD_FORTRAN)
  find_package(MPI COMPONENTS Fortran)
  if(MPI_Fortran_FOUND)
    asor_add_example(springs.f90 asor::fortran MPI::MPI_Fortran)
  endif()
endif()

# A PETSc from outside a conda environment would bring a second MPI.
find_package(PkgConfig)
if(PkgConfig_FOUND AND NOT ASOR_SANITIZE)
  pkg_check_modules(PETSC IMPORTED_TARGET PETSc>=3.17)
endif()
if(PETSC_FOUND AND (NOT DEFINED ENV{CONDA_PREFIX} OR PETSC_PREFIX STREQUAL "$ENV{CONDA_PREFIX}"))
  asor_add_example(petsc_preconditioner.c asor::asor PkgConfig::PETSC)
endif()
