# What the project is built with. MPI, VTK, SimGrid and Python are optional: without them, what needs them is left out.
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
# An answer from the cache gives other flags than a fresh one, which would rebuild everything after a second cmake.
unset(ZeroMQ_FOUND CACHE)
pkg_check_modules(ZeroMQ REQUIRED IMPORTED_TARGET libzmq>=4.3)
find_path(CPPZMQ_INCLUDE_DIR zmq.hpp HINTS ${ZeroMQ_INCLUDE_DIRS} REQUIRED)
find_path(FLATBUFFERS_INCLUDE_DIR flatbuffers/flatbuffers.h REQUIRED)
find_program(FLATC flatc REQUIRED)
find_path(ZSTD_INCLUDE_DIR zstd.h REQUIRED)  # the library itself is loaded when it is first wanted
find_package(pugixml REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
if(STEER_WITH_CLIENT)
  find_package(CLI11 REQUIRED)
  find_package(ZLIB REQUIRED)
  # Upstream has neither a CMake package nor a file for pkg-config.
  find_path(UDUNITS2_INCLUDE_DIR udunits2.h PATH_SUFFIXES udunits2)
  find_library(UDUNITS2_LIBRARY udunits2)
  if(NOT UDUNITS2_INCLUDE_DIR OR NOT UDUNITS2_LIBRARY)
    message(FATAL_ERROR "UDUNITS-2 was not found. Install it (libudunits2-dev on Debian, udunits2 on conda-forge), add "
      "its prefix to CMAKE_PREFIX_PATH, or build libsteer alone with -DSTEER_WITH_CLIENT=OFF.")
  endif()
endif()

# What a parent project has found for itself is no request to us.
foreach(package MPI SimGrid VTK pybind11)
  set(${package}_FOUND OFF)
endforeach()

if(STEER_WITH_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS C CXX)
  if(NOT MPI_FOUND)
    message(WARNING "MPI was not found, so the examples are left out. The library needs no MPI.")
  endif()
endif()

if(STEER_WITH_SIMGRID)
  unset(SimGrid_FOUND)
  unset(SimGrid_FOUND CACHE)
  pkg_check_modules(SimGrid IMPORTED_TARGET simgrid>=3.32)
  if(NOT SimGrid_FOUND)
    message(WARNING "SimGrid was not found, so `steer plan` is left out.")
  endif()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/Fortran.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Hdf5.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Vtk.cmake)

# The system's Python, to which its NumPy and mpi4py belong, unless -DPython_EXECUTABLE names another.
if(STEER_WITH_PYTHON OR BUILD_TESTING)
  find_program(Python_EXECUTABLE python3 HINTS /usr/bin)
endif()
if(STEER_WITH_PYTHON)
  find_package(Python 3.9 COMPONENTS Interpreter Development.Module)
  if(Python_FOUND)
    find_package(pybind11 CONFIG QUIET)
  endif()
  if(NOT pybind11_FOUND)
    message(WARNING "pybind11 or Python's headers were not found, so the Python package is left out.")
  endif()
endif()
