add_library(test_support OBJECT
  support/allocation_spy.cpp
  support/main.cpp
  support/mixes.cpp
  support/models.cpp
  support/mpi_spy.cpp
  support/plain_cycle.cpp
  support/plain_system.cpp
  support/problems.cpp
  support/reference.cpp
  support/resuming.cpp
  support/sample.cpp
  support/whole_system.cpp)
asor_unite_folders(test_support)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC
  CATCH_MAJOR=${Catch2_VERSION_MAJOR} SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/data/samples")
target_compile_options(test_support PUBLIC $<$<NOT:$<CONFIG:Debug>>:-O1>)
target_link_libraries(test_support PUBLIC asor_core asor_base Catch2::Catch2)
# For support/allocation_spy.cpp: operator new, its aligned form, and mmap.
target_link_options(test_support INTERFACE LINKER:--wrap=_Znwm,--wrap=_ZnwmSt11align_val_t,--wrap=mmap)

add_executable(unit_tests
  amg/accuracy_test.cpp
  amg/coarsening_test.cpp
  amg/convergence_test.cpp
  amg/endings_test.cpp
  amg/update_test.cpp
  amg/use_test.cpp
  direct/factor_test.cpp
  io/mutation_test.cpp
  io/words_test.cpp
  materials/convergence_test.cpp
  materials/exact_test.cpp
  materials/mixes_test.cpp
  materials/use_test.cpp
  method/armijo_collapse_test.cpp
  method/endings_test.cpp
  method/plain_cg_test.cpp
  method/sums_test.cpp
  method/verdicts_test.cpp
  multigrid/convergence_test.cpp
  multigrid/cycle_test.cpp
  multigrid/endings_test.cpp
  multigrid/use_test.cpp
  parallel/halo_test.cpp
  parallel/node_test.cpp
  parallel/schedule_test.cpp
  parallel/team_test.cpp
  solver/api_test.cpp
  solver/c_api_test.cpp
  solver/c_grid_test.cpp
  solver/exported_test.cpp
  solver/guest_test.cpp
  solver/kernels_test.cpp
  solver/operator_test.cpp
  solver/preparation_test.cpp
  solver/same_bits_test.cpp
  solver/state_test.cpp
  solver/walls_test.cpp
  sparse/bands_test.cpp
  sparse/cut_test.cpp
  sparse/statistics_test.cpp
  study/study_test.cpp
  threads/threads_test.cpp)
asor_unite_folders(unit_tests)
target_link_libraries(unit_tests PRIVATE test_support asor_core asor_study asor_io asor_base)

# The same tests of threads by themselves, so that ThreadSanitizer has little to build.
add_executable(thread_tests EXCLUDE_FROM_ALL threads/threads_test.cpp)
target_link_libraries(thread_tests PRIVATE test_support asor_core asor_base)

# Tests may run side by side, so their ranks are not bound to cores. Each has its own folder for
# Open MPI's files, since one mpirun may remove the common one while another starts.
function(asor_set_test_environment name)
  set(scratch ${PROJECT_BINARY_DIR}/tests/mpi/${name})
  file(MAKE_DIRECTORY ${scratch})
  set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
    OMPI_MCA_orte_tmpdir_base=${scratch} OPENBLAS_NUM_THREADS=1
    OMPI_MCA_mpi_yield_when_idle=1 PYTHONDONTWRITEBYTECODE=1
    ASOR_BUILD=${PROJECT_BINARY_DIR} ASOR_MPIEXEC=${MPIEXEC_EXECUTABLE})
  if(DEFINED ENV{CONDA_PREFIX})  # That Open MPI spends a second on each start looking for fabrics.
    list(APPEND environment OMPI_MCA_btl=self,sm)
  endif()
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77 ENVIRONMENT "${environment}")
endfunction()

function(asor_add_mpi_test name ranks target)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:${target}> ${ARGN})
  asor_set_test_environment(${name})
  if(ranks GREATER 1)  # Ranks that iterate for long crawl beside any other busy process.
    set_tests_properties(${name} PROPERTIES RUN_SERIAL ON)
  endif()
endfunction()

if(ASOR_SANITIZE_THREADS)
  add_test(NAME races COMMAND thread_tests)
  asor_set_test_environment(races)
  # It cannot follow the threads that MPI starts for itself.
  set_property(TEST races APPEND PROPERTY ENVIRONMENT OMPI_MCA_ess_singleton_isolated=1
               TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1:detect_deadlocks=0)
endif()
if(ASOR_SANITIZE)  # The slow tests only iterate for longer on code that the others reach.
  set(skipped "~[slow]")
endif()
asor_add_mpi_test(unit.serial 1 unit_tests "~[ranks]~[many_ranks]~[node]${skipped}")
asor_add_mpi_test(unit.2_ranks 2 unit_tests "[mpi]${skipped}")
asor_add_mpi_test(unit.3_ranks 3 unit_tests "[mpi]${skipped}")
asor_add_mpi_test(unit.same_bits 8 unit_tests "[ranks]")
asor_add_mpi_test(unit.32_ranks 32 unit_tests "[many_ranks]")
asor_add_mpi_test(unit.64_ranks 64 unit_tests "[node]")

execute_process(COMMAND ${Python_EXECUTABLE} -c "import pytest, h5py, scipy, matplotlib"
                RESULT_VARIABLE lacks_modules OUTPUT_QUIET ERROR_QUIET)

file(GLOB end_to_end CONFIGURE_DEPENDS end_to_end/test_*.py)
foreach(file IN LISTS end_to_end)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "end_to_end.\\1" name ${file})
  if(NOT lacks_modules)
    add_test(NAME ${name} COMMAND ${Python_EXECUTABLE} -m pytest -q -rs -p no:cacheprovider ${file})
  else()
    add_test(NAME ${name} COMMAND sh -c "echo needs pytest, h5py, scipy and matplotlib; exit 77")
  endif()
  asor_set_test_environment(${name})
endforeach()
# The first relinks the build, and the second runs a cluster on all cores.
set_tests_properties(end_to_end.quickstart end_to_end.slurm PROPERTIES RUN_SERIAL ON)
# The longest start first.
set_tests_properties(unit.serial end_to_end.formats end_to_end.install end_to_end.reference end_to_end.tools
                     PROPERTIES COST 1000)

if(ASOR_BUILD_FUZZERS)
  add_custom_target(fuzzers)
  foreach(parser matrix_market harwell_boeing petsc numpy plain_text)
    add_executable(fuzz_${parser} fuzz/fuzz_parser.cpp)
    target_include_directories(fuzz_${parser} PRIVATE .)
    target_compile_definitions(fuzz_${parser} PRIVATE PARSER=${parser})
    target_link_libraries(fuzz_${parser} PRIVATE asor_io asor_base asor)
    target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${parser})
  endforeach()
else()
  add_library(fuzz_parser OBJECT fuzz/fuzz_parser.cpp)  # So that it keeps compiling.
  target_include_directories(fuzz_parser PRIVATE .)
  target_compile_definitions(fuzz_parser PRIVATE PARSER=plain_text)
  target_link_libraries(fuzz_parser PRIVATE asor_io)
endif()
