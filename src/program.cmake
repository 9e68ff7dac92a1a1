# The program, and the layers that it shares with Python: files and studies.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
# The variable that says so has had three names, but the header has had one.
find_file(hdf5_settings H5pubconf.h PATHS ${HDF5_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE REQUIRED)
file(READ ${hdf5_settings} hdf5_settings)
if(NOT HDF5_IS_PARALLEL AND NOT hdf5_settings MATCHES "#define H5_HAVE_PARALLEL 1")
  message(FATAL_ERROR "The HDF5 in ${HDF5_INCLUDE_DIRS} is serial. Install or load a parallel one and "
                      "configure a fresh build folder, or pass -DASOR_BUILD_PROGRAM=OFF for the library alone.")
endif()
find_package(fmt REQUIRED CONFIG)
find_package(FastFloat REQUIRED CONFIG)
find_package(LibArchive REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(ZLIB REQUIRED)

asor_add_objects(asor_io io)
target_link_libraries(asor_io PUBLIC HDF5::HDF5 fmt::fmt FastFloat::fast_float LibArchive::LibArchive
  TIFF::TIFF ZLIB::ZLIB)

find_package(nlohmann_json REQUIRED CONFIG)

asor_add_objects(asor_study study)
target_link_libraries(asor_study PUBLIC asor_io nlohmann_json::nlohmann_json asor_orderings)

find_package(CLI11 REQUIRED CONFIG)
find_package(tomlplusplus REQUIRED CONFIG)

asor_add_objects(asor_cli cli)
target_link_libraries(asor_cli PUBLIC asor_study Boost::mpi CLI11::CLI11 tomlplusplus::tomlplusplus)

add_executable(asor_program)
target_link_libraries(asor_program PRIVATE asor_cli asor_study asor_io asor_base asor)
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(asor_program PROPERTIES
  OUTPUT_NAME asor RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH $ORIGIN/${to_libraries} INSTALL_RPATH_USE_LINK_PATH ON)
