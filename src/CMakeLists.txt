find_package(Threads REQUIRED)
find_package(hwy REQUIRED CONFIG)
find_path(AMD_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)
# From 5.2 on, METIS leaves its helpers in a library of their own, and does not link it.
cmake_path(GET METIS_LIBRARY PARENT_PATH metis_folder)
find_library(GKLIB_LIBRARY GKlib HINTS ${metis_folder})
add_library(asor_orderings INTERFACE)
target_include_directories(asor_orderings SYSTEM INTERFACE ${AMD_INCLUDE_DIR} ${METIS_INCLUDE_DIR})
target_link_libraries(asor_orderings INTERFACE ${AMD_LIBRARY} ${METIS_LIBRARY} $<$<BOOL:${GKLIB_LIBRARY}>:${GKLIB_LIBRARY}>)

# Compiles the sources in some folders.
function(asor_add_objects target)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${ARGN})
  add_library(${target} OBJECT ${sources})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${target} PUBLIC MPI::MPI_CXX)
  # Only the multiply-adds that the code spells out are fused, so the bits are the code's own.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-fast-math)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  asor_unite_folders(${target})
endfunction()

asor_add_objects(asor_base base)
target_link_libraries(asor_base PUBLIC Threads::Threads)
if(ASOR_WITHOUT_MPI)
  set_property(SOURCE base/mpi_transport.cpp PROPERTY HEADER_FILE_ONLY ON)
  target_sources(asor_base PRIVATE no_mpi/transport.cpp)
else()
  find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS mpi serialization)
  target_link_libraries(asor_base PUBLIC Boost::mpi Boost::serialization)
endif()

asor_add_objects(asor_core amg direct grid method parallel plan solver sparse)
if(NOT ASOR_WITHOUT_MPI)
  target_sources(asor_core PRIVATE bindings/c_api.cpp bindings/c_grid.cpp)
endif()
target_link_libraries(asor_core PUBLIC hwy::hwy PRIVATE asor_orderings)
if(ASOR_SANITIZE)
  # These checks force registers into memory, which makes the kernels tens of times slower.
  # Every access to an array is still checked.
  get_target_property(kernels asor_core SOURCES)
  list(FILTER kernels INCLUDE REGEX "kernels\\.cpp$")
  set_property(SOURCE ${kernels} PROPERTY COMPILE_OPTIONS -O2 -g0 -fno-sanitize-address-use-after-scope
    -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr)
endif()
set_property(SOURCE solver/options.cpp PROPERTY COMPILE_DEFINITIONS ASOR_VERSION="${PROJECT_VERSION}")

if(ASOR_BUILD_PROGRAM)
  include(studies.cmake)
endif()
if(ASOR_WITHOUT_MPI)
  add_subdirectory(bindings/python)
  return()
endif()

# Each release has a soname of its own, so several can be installed side by side.
set(soversion ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_library(asor SHARED)
add_library(asor::asor ALIAS asor)
target_link_libraries(asor PUBLIC $<BUILD_INTERFACE:MPI::MPI_C> PRIVATE asor_core asor_base)
target_include_directories(asor PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(asor PUBLIC cxx_std_20)
# The bindings to C++ that MPI has dropped would otherwise be pulled in by mpi.h.
target_compile_definitions(asor INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_options(asor PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/bindings/exports.map)
set_target_properties(asor PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${soversion}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/bindings/exports.map)

if(ASOR_BUILD_FORTRAN)
  add_library(asor_fortran SHARED bindings/asor.f90)
  add_library(asor::fortran ALIAS asor_fortran)
  target_link_libraries(asor_fortran PUBLIC asor)
  target_include_directories(asor_fortran PUBLIC
    $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/fortran> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/asor/fortran>)
  set_target_properties(asor_fortran PROPERTIES
    EXPORT_NAME fortran VERSION ${PROJECT_VERSION} SOVERSION ${soversion}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/fortran
    INSTALL_RPATH $ORIGIN)
endif()

if(ASOR_BUILD_PROGRAM)
  include(program.cmake)
endif()

if(ASOR_INSTALL)
  include(packaging/install.cmake)
endif()

if(ASOR_BUILD_PETSC AND NOT ASOR_SANITIZE AND NOT ASOR_SANITIZE_THREADS)
  add_subdirectory(bindings/petsc)
endif()

if(ASOR_BUILD_PYTHON AND ASOR_BUILD_PROGRAM AND pybind11_FOUND)
  add_subdirectory(bindings/python)
endif()
