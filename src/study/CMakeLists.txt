find_package(nlohmann_json REQUIRED CONFIG)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)
# From 5.2 on, METIS leaves its helpers in a library of their own, and does not link it.
cmake_path(GET METIS_LIBRARY PARENT_PATH metis_folder)
find_library(GKLIB_LIBRARY GKlib HINTS ${metis_folder})

asor_add_objects(asor_study
  checkpoint_files.cpp
  checkpointing.cpp
  compare.cpp
  deadlines.cpp
  description.cpp
  extra_fields.cpp
  grid_options.cpp
  grid_summary.cpp
  identity.cpp
  json.cpp
  medium_options.cpp
  model.cpp
  modes.cpp
  option_table.cpp
  outputs.cpp
  partitioner.cpp
  problem.cpp
  progress.cpp
  reading.cpp
  requests.cpp
  settings.cpp
  solve.cpp
  sources.cpp
  study.cpp
  summary.cpp
  wall_options.cpp)
target_include_directories(asor_study SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
target_link_libraries(asor_study PUBLIC asor_io nlohmann_json::nlohmann_json ${METIS_LIBRARY})
if(GKLIB_LIBRARY)
  target_link_libraries(asor_study PUBLIC ${GKLIB_LIBRARY})
endif()
