# A project that uses asor, in one language: installed, or from the sources in ASOR_SOURCE.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES ${LANGUAGE})

if(ASOR_SOURCE)
  include(FetchContent)
  FetchContent_Declare(asor SOURCE_DIR ${ASOR_SOURCE})
  FetchContent_MakeAvailable(asor)
else()
  find_package(asor 1.0 REQUIRED)
endif()

set(source_CXX first_solve.cpp)
set(source_C capacitor.c)
set(source_Fortran springs.f90)
add_executable(consumer ../../docs/examples/${source_${LANGUAGE}})
target_link_libraries(consumer PRIVATE $<IF:$<STREQUAL:${LANGUAGE},Fortran>,asor::fortran,asor::asor>)
