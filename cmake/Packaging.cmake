# What lets other projects find an installed Steer, wherever the tree is moved.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Steer)
install(EXPORT SteerTargets NAMESPACE Steer:: DESTINATION ${package_folder})
if(VTK_FOUND)
  install(EXPORT SteerVtkTargets NAMESPACE Steer:: DESTINATION ${package_folder} COMPONENT viewer)
endif()
configure_file(cmake/SteerConfig.cmake.in SteerConfig.cmake @ONLY)
write_basic_package_version_file(SteerConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/SteerConfig.cmake ${PROJECT_BINARY_DIR}/SteerConfigVersion.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(libraries steer)
if(TARGET Steer::client)
  list(APPEND libraries steer-client)
endif()
foreach(library ${libraries})
  set(pc_module_flag "")
  set(pc_module_library "")
  if(library STREQUAL "steer" AND STEER_FORTRAN_FOUND)
    set(pc_module_flag " -I\${includedir}/steer/fortran")
    set(pc_module_library " -lsteer-fortran")
  endif()
  configure_file(cmake/steer.pc.in ${library}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${library}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

install(DIRECTORY examples docs DESTINATION ${CMAKE_INSTALL_DATADIR}/steer USE_SOURCE_PERMISSIONS
  COMPONENT documentation PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/steer COMPONENT documentation)

# Under /usr and /usr/local, Debian's Python looks in dist-packages alone. A path file there leads it to the package.
if(STEER_WITH_PYTHON AND Python_Interpreter_FOUND)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import site; print(*site.getsitepackages(), sep=';', end='')"
    OUTPUT_VARIABLE python_folders)
  configure_file(cmake/PythonPath.cmake.in PythonPath.cmake @ONLY)
  install(SCRIPT ${PROJECT_BINARY_DIR}/PythonPath.cmake COMPONENT python)
endif()
