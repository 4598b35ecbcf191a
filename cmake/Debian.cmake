# `cpack` makes a Debian package of each install component that this build has.
set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/\\.git(/|$)" "/__pycache__/" "/\\.[a-z]+_cache/"
  "^${PROJECT_SOURCE_DIR}/build/" "^${PROJECT_BINARY_DIR}/")
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "The Steer project" CACHE STRING "Whom the Debian packages name as their maintainer")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/DebianLayout.cmake)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
set(CPACK_DEBIAN_LIBRARY_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/debian/shlibs)

# Each further argument is a field of the control file, followed by its value.
macro(steer_package component name section description)
  list(APPEND CPACK_COMPONENTS_ALL ${component})
  string(TOUPPER ${component} key)
  set(CPACK_DEBIAN_${key}_PACKAGE_NAME ${name})
  set(CPACK_DEBIAN_${key}_PACKAGE_SECTION ${section})
  set(CPACK_DEBIAN_${key}_DESCRIPTION ${description})
  cmake_parse_arguments(CPACK_DEBIAN_${key}_PACKAGE "" "ARCHITECTURE;DEPENDS;RECOMMENDS;SUGGESTS" "" ${ARGN})
endmacro()

set(runtime libsteer${PROJECT_VERSION_MAJOR})
set(same "(= ${PROJECT_VERSION})")
# What dpkg-shlibdeps tells the packages of programs that link Steer.
file(WRITE ${PROJECT_BINARY_DIR}/debian/shlibs
  "libsteer ${steer_c_abi} ${runtime} (>= ${PROJECT_VERSION})\n"
  "libsteer-client ${steer_client_abi} ${runtime} (>= ${PROJECT_VERSION})\n")

steer_package(library ${runtime} libs "The shared libraries that simulations and clients load.")
steer_package(development libsteer-dev libdevel
  "Headers, the Fortran module, the schema, and files for CMake and pkg-config."
  DEPENDS "${runtime} ${same}" RECOMMENDS steer SUGGESTS steer-doc)
steer_package(documentation steer-doc doc "The manual and the examples." ARCHITECTURE all)
if(STEER_WITH_CLIENT)
  steer_package(client steer science
    "The steer command, which reads, records, pauses and changes a live job and runs coupled models, and steer-proxy."
    DEPENDS "${runtime} ${same}" SUGGESTS "steer-viewer, steer-planner, steer-doc")
endif()
if(VTK_FOUND)
  steer_package(viewer steer-viewer science "The window and the pictures of steer view, and the VTK source."
    DEPENDS "${runtime} ${same}, steer ${same}" RECOMMENDS "fonts-dejavu-core, libgl1-mesa-dri, xauth, xvfb")
endif()
if(SimGrid_FOUND)
  steer_package(planner steer-planner science "The simulator of steer plan, and its stand-in for libsteer under SMPI."
    DEPENDS "${runtime} ${same}, steer ${same}" SUGGESTS libsimgrid-dev)
endif()
if(STEER_WITH_PYTHON AND Python_Interpreter_FOUND)
  math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
  steer_package(python python3-steer python "The Python package, for simulations and clients."
    DEPENDS "${runtime} ${same}, python3 (>= 3.${Python_VERSION_MINOR}), python3 (<< 3.${next_minor}), python3-numpy"
    SUGGESTS python3-mpi4py)
  # Python writes its caches beside the modules, where they would outlive the package and still import.
  file(WRITE ${PROJECT_BINARY_DIR}/debian/prerm "#!/bin/sh\nset -e\npy3clean -p python3-steer\n")
  set(CPACK_DEBIAN_PYTHON_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/debian/prerm)
endif()

include(CPack)
