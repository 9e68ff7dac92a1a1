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
