find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS mpi serialization)
find_package(Eigen3 REQUIRED CONFIG)  # Asking for 3.4 would turn down 5.
find_package(hwy REQUIRED CONFIG)

# Compiles sources that are not part of the API.
function(asor_add_objects target)
  add_library(${target} OBJECT ${ARGN})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${target} PUBLIC MPI::MPI_CXX)
  # Only the multiply-adds that the code spells out are fused, so the bits are the code's own.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-fast-math)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  asor_unite_folders(${target})
endfunction()

asor_add_objects(asor_base base/child.cpp base/memory.cpp base/row_store.cpp base/team.cpp base/text.cpp)
target_link_libraries(asor_base PUBLIC Boost::mpi Boost::serialization)

asor_add_objects(asor_core
  amg/aggregates.cpp
  amg/algebraic.cpp
  amg/coarse_blocks.cpp
  amg/coarsening.cpp
  amg/columns.cpp
  amg/fine_level.cpp
  amg/levels.cpp
  amg/loads.cpp
  amg/near_null_space.cpp
  amg/products.cpp
  amg/scaled.cpp
  amg/smoothing.cpp
  amg/strength.cpp
  amg/tentative.cpp
  amg/transfer.cpp
  bindings/c_api.cpp
  bindings/c_grid.cpp
  grid/field_kernels.cpp
  grid/field_levels/conductances.cpp
  grid/field_levels/field_cycle.cpp
  grid/field_levels/field_multigrid.cpp
  grid/field_levels/field_operator.cpp
  grid/field_levels/kernels.cpp
  grid/field_levels/plan.cpp
  grid/kernels.cpp
  grid/levels/box_load.cpp
  grid/levels/box_operator.cpp
  grid/levels/coefficients.cpp
  grid/levels/decomposition.cpp
  grid/levels/fused_cg.cpp
  grid/levels/geometric.cpp
  grid/levels/grid_level.cpp
  grid/levels/hierarchy.cpp
  grid/levels/kernels.cpp
  grid/levels/level_stencil.cpp
  grid/line_table.cpp
  grid/medium/boundary.cpp
  grid/medium/cells.cpp
  grid/medium/faces.cpp
  grid/medium/floating.cpp
  grid/medium/geometry.cpp
  grid/medium/intake.cpp
  grid/medium/parts.cpp
  grid/medium/readings.cpp
  grid/medium/survey.cpp
  grid/poisson_operator.cpp
  grid/stencil.cpp
  grid/tiling.cpp
  method/cg.cpp
  method/course.cpp
  method/endings/cg_endings.cpp
  method/endings/error_test.cpp
  method/endings/polish.cpp
  method/endings/residual_test.cpp
  method/endings/sor_endings.cpp
  method/plain_cg_vectors.cpp
  method/relaxation.cpp
  method/rules/fixed.cpp
  method/rules/line_search.cpp
  method/rules/rayleigh.cpp
  method/rules/steepest.cpp
  method/sor.cpp
  method/ssor_cg.cpp
  method/sums.cpp
  multigrid/elimination.cpp
  multigrid/factor.cpp
  multigrid/ordering.cpp
  options/options.cpp
  parallel/block_links.cpp
  parallel/block_operator.cpp
  parallel/connected.cpp
  parallel/ghosts.cpp
  parallel/halo.cpp
  parallel/numbering.cpp
  parallel/planner.cpp
  parallel/schedule.cpp
  parallel/simd.cpp
  solver/assembled_storage.cpp
  solver/boxes.cpp
  solver/callbacks.cpp
  solver/catalogue.cpp
  solver/checks.cpp
  solver/choice.cpp
  solver/error_check.cpp
  solver/explain.cpp
  solver/field_storage.cpp
  solver/field_system.cpp
  solver/grid_storage.cpp
  solver/grid_system.cpp
  solver/matrix_balance.cpp
  solver/matrix_system.cpp
  solver/plain_grid_system.cpp
  solver/probe.cpp
  solver/redistribution.cpp
  solver/refinement.cpp
  solver/solve.cpp
  solver/solver.cpp
  solver/state.cpp
  solver/storage.cpp
  sparse/asymmetry.cpp
  sparse/bands.cpp
  sparse/block.cpp
  sparse/block_rows.cpp
  sparse/borders.cpp
  sparse/cut/cut.cpp
  sparse/cut/depths.cpp
  sparse/cut/lattice.cpp
  sparse/cut/line_graph.cpp
  sparse/cut/mesh.cpp
  sparse/floating_rows.cpp
  sparse/kernels.cpp
  sparse/lookup.cpp
  sparse/nodes.cpp
  sparse/pairs.cpp
  sparse/partition.cpp
  sparse/prepare.cpp
  sparse/recover.cpp
  sparse/row_sums.cpp
  sparse/rows.cpp
  sparse/sparse_operator.cpp
  sparse/survey.cpp
  sparse/symmetrize.cpp
  sparse/tally.cpp
  sparse/unused.cpp
  sparse/wavefronts.cpp)
target_link_libraries(asor_core PUBLIC hwy::hwy PRIVATE Eigen3::Eigen)
if(ASOR_SANITIZE)
  # These checks force registers into memory, which makes the kernels tens of times slower.
  # Every access to an array is still checked.
  get_target_property(kernels asor_core SOURCES)
  list(FILTER kernels INCLUDE REGEX "kernels\\.cpp$")
  set_property(SOURCE ${kernels} PROPERTY COMPILE_OPTIONS -O2 -g0 -fno-sanitize-address-use-after-scope
    -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr)
endif()
set_property(SOURCE options/options.cpp PROPERTY COMPILE_DEFINITIONS ASOR_VERSION="${PROJECT_VERSION}")

# It rises once in each release whose public layouts differ from the last one's. It also leads the
# file's name, so that libraries of two sonames can be installed side by side.
set(soversion 3)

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
  VERSION ${soversion}.${PROJECT_VERSION} SOVERSION ${soversion}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/bindings/exports.map)

if(ASOR_BUILD_FORTRAN)
  add_library(asor_fortran SHARED bindings/asor.f90)
  add_library(asor::fortran ALIAS asor_fortran)
  target_link_libraries(asor_fortran PUBLIC asor)
  target_include_directories(asor_fortran PUBLIC
    $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/fortran> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/asor/fortran>)
  set_target_properties(asor_fortran PROPERTIES
    EXPORT_NAME fortran VERSION ${soversion}.${PROJECT_VERSION} SOVERSION ${soversion}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/fortran
    INSTALL_RPATH $ORIGIN)
endif()

if(ASOR_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(study)
  add_subdirectory(cli)
endif()

if(ASOR_INSTALL)
  include(packaging/install.cmake)
endif()

if(ASOR_BUILD_PYTHON AND ASOR_BUILD_PROGRAM AND pybind11_FOUND)
  add_subdirectory(bindings/python)
endif()
