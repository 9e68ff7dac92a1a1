set(package ${PROJECT_BINARY_DIR}/python/asor)

# It holds its own copy of the library, so a wheel needs no libasor.
pybind11_add_module(asor_python NO_EXTRAS module.cpp session.cpp)
target_link_libraries(asor_python PRIVATE asor_study asor_io asor_core asor_base)
target_link_options(asor_python PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(asor_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

file(GLOB files CONFIGURE_DEPENDS LIST_DIRECTORIES false RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/asor asor/*)
foreach(file IN LISTS files)
  configure_file(asor/${file} ${package}/${file} COPYONLY)
endforeach()

# register_petsc() finds it in the package.
if(TARGET asor_petsc)
  set(plugin asor_petsc)
  add_dependencies(asor_python asor_petsc)
  file(CREATE_LINK ../../libasor_petsc.so ${package}/libasor_petsc.so SYMBOLIC)
endif()

if(ASOR_INSTALL)
  if(SKBUILD)
    set(folder .)
  elseif(Python_SITEARCH MATCHES "dist-packages$")  # Debian's, which looks here under /usr.
    set(folder lib/python3/dist-packages)
  else()
    set(folder lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
  endif()
  set(ASOR_INSTALL_PYTHONDIR ${folder} CACHE STRING "Where the Python package goes, under the prefix")
  list(TRANSFORM files PREPEND ${package}/)
  install(FILES ${files} DESTINATION ${ASOR_INSTALL_PYTHONDIR}/asor COMPONENT python)
  foreach(module asor_python ${plugin})
    install(TARGETS ${module} DESTINATION ${ASOR_INSTALL_PYTHONDIR}/asor COMPONENT python)
  endforeach()
  if(TARGET asor_installable)
    add_dependencies(asor_installable asor_python)
  endif()
endif()
