find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_check_modules(PETSC IMPORTED_TARGET PETSc>=3.18)
endif()
# A PETSc from outside a conda environment would bring a second MPI.
if(NOT PETSC_FOUND OR (DEFINED ENV{CONDA_PREFIX} AND NOT PETSC_PREFIX STREQUAL "$ENV{CONDA_PREFIX}"))
  return()
endif()
find_file(petsc_settings petscconf.h PATHS ${PETSC_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE REQUIRED)
file(READ ${petsc_settings} petsc_settings)
if(petsc_settings MATCHES "#define PETSC_USE_COMPLEX " OR NOT petsc_settings MATCHES "#define PETSC_USE_REAL_DOUBLE ")
  return()
endif()

# It holds its own copy of the library, so PETSc needs no path but its own.
add_library(asor_petsc MODULE pc_asor.cpp)
target_link_libraries(asor_petsc PRIVATE asor_core asor_base PkgConfig::PETSC)
target_link_options(asor_petsc PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(asor_petsc PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON)
if(ASOR_INSTALL)
  asor_install_target(asor_petsc DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
