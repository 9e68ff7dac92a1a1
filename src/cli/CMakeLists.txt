find_package(CLI11 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED CONFIG)
find_package(tomlplusplus REQUIRED CONFIG)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)

asor_add_objects(asor_cli
  arguments.cpp
  checkpointing.cpp
  commands/compare.cpp
  commands/convert.cpp
  commands/info.cpp
  commands/solve.cpp
  config.cpp
  console.cpp
  deadlines.cpp
  grid_options.cpp
  job.cpp
  json.cpp
  main.cpp
  outputs.cpp
  partitioner.cpp
  progress.cpp
  settings.cpp
  signals.cpp
  sources.cpp
  summary.cpp
  workload.cpp)
target_include_directories(asor_cli SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
target_link_libraries(asor_cli PUBLIC
  asor_io Boost::mpi CLI11::CLI11 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus ${METIS_LIBRARY})

add_executable(asor_program)
target_link_libraries(asor_program PRIVATE asor_cli asor_io asor_base asor)
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(asor_program PROPERTIES
  OUTPUT_NAME asor RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH $ORIGIN/${to_libraries} INSTALL_RPATH_USE_LINK_PATH ON)
