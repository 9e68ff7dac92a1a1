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
find_package(ZLIB REQUIRED)

asor_add_objects(asor_io
  checkpoint.cpp
  checksum.cpp
  contents.cpp
  dealer.cpp
  file.cpp
  file_lock.cpp
  formats/column.cpp
  formats/foreign.cpp
  formats/harwell_boeing.cpp
  formats/hdf5.cpp
  formats/matrix_market.cpp
  formats/matrix_market_header.cpp
  formats/npy.cpp
  formats/npz.cpp
  formats/petsc.cpp
  formats/stored_array.cpp
  formats/triplets.cpp
  geometry.cpp
  hdf5/document.cpp
  hdf5/handle.cpp
  hdf5/netcdf.cpp
  hdf5/presence.cpp
  hdf5/reader.cpp
  input.cpp
  lent_array.cpp
  matrix_output.cpp
  pending_file.cpp
  results.cpp
  shared_file.cpp
  text/archive.cpp
  text/fortran_format.cpp
  text/line_reader.cpp
  text/words.cpp
  text/zip.cpp
  xdmf.cpp)
target_link_libraries(asor_io PUBLIC HDF5::HDF5 fmt::fmt FastFloat::fast_float LibArchive::LibArchive ZLIB::ZLIB)
