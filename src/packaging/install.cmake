include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/asor)
# Builds all that is installed, and no test.
add_custom_target(asor_installable)
function(asor_install_target target)
  install(TARGETS ${target} ${ARGN})
  add_dependencies(asor_installable ${target})
endfunction()

asor_install_target(asor EXPORT asor)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/asor TYPE INCLUDE)
install(EXPORT asor NAMESPACE asor:: FILE asorTargets.cmake DESTINATION ${config_dir})
# A project that asks for an earlier release builds with this one.
write_basic_package_version_file(asorConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/asorConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/asorConfigVersion.cmake
        DESTINATION ${config_dir})

# The .pc files find the prefix from where they lie, so an installation can be moved.
set(pc_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_to_include ${pc_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_cflags)
list(JOIN mpi_cflags " " mpi_cflags)
list(JOIN MPI_C_LIBRARIES " " mpi_libs)
set(pc_files asor.pc)

if(ASOR_BUILD_FORTRAN)
  asor_install_target(asor_fortran EXPORT asor)
  install(FILES ${PROJECT_BINARY_DIR}/fortran/asor.mod bindings/asor.f90
          DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/asor/fortran)
  list(APPEND pc_files asor-fortran.pc)
endif()
foreach(pc IN LISTS pc_files)
  configure_file(packaging/${pc}.in ${pc} @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${pc} DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

if(ASOR_BUILD_PROGRAM)
  asor_install_target(asor_program)
  install(PROGRAMS ${PROJECT_SOURCE_DIR}/tools/plot TYPE BIN RENAME asor-plot)
  # asor-plot looks for this package beside itself, and then here.
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/tools/asor_tools DESTINATION share/asor FILES_MATCHING
          REGEX "/(__init__|figures|interpreter|plot|results)\\.py$" PATTERN __pycache__ EXCLUDE PATTERN benchmark EXCLUDE)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/jobs DESTINATION share/asor USE_SOURCE_PERMISSIONS)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
  install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The asor maintainers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenmpi-dev")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3, python3-scipy, python3-h5py, python3-matplotlib")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-mpi4py)
  set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
  include(CPack)
endif()
