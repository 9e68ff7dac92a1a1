# The layers that the program shares with Python: files and studies.
if(NOT ASOR_WITHOUT_MPI)
  set(HDF5_PREFER_PARALLEL ON)
endif()
find_package(HDF5 REQUIRED COMPONENTS C)
# The variable that says so has had three names, but the header has had one.
find_file(hdf5_settings H5pubconf.h PATHS ${HDF5_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE REQUIRED)
file(READ ${hdf5_settings} hdf5_settings)
if(NOT ASOR_WITHOUT_MPI AND NOT HDF5_IS_PARALLEL AND NOT hdf5_settings MATCHES "#define H5_HAVE_PARALLEL 1")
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
