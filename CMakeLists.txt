cmake_minimum_required(VERSION 3.21)
# C is for the C API's users and for FindHDF5.
project(asor VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Adaptive SOR and SSOR-CG for symmetric positive definite systems, over MPI")

option(ASOR_BUILD_PROGRAM "Build the asor program, which needs HDF5 and more" ${PROJECT_IS_TOP_LEVEL})
option(ASOR_BUILD_TESTS "Build the tests, if Catch2 is found" ${ASOR_BUILD_PROGRAM})
option(ASOR_INSTALL "Make install and package rules" ${PROJECT_IS_TOP_LEVEL})
option(ASOR_SANITIZE "Use the address and undefined-behaviour sanitizers" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-Wall;-Wextra>")
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  # A parent project without a build type should still get fast kernels.
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-O3>")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
include(GNUInstallDirs)

if(ASOR_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

add_subdirectory(src)
