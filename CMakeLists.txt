cmake_minimum_required(VERSION 3.22)
project(Steer VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "Computational steering and monitoring of parallel simulations")

option(BUILD_TESTING "Build the tests and the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(STEER_WITH_MPI "Build the examples and tests that need MPI, if it is found" ON)
option(STEER_WITH_VTK "Build the viewer, if VTK is found" ON)
option(STEER_WITH_PYTHON "Build the Python package, if pybind11 is found" ON)
option(STEER_WERROR "Make compiler warnings errors" OFF)
set(STEER_SANITIZE "" CACHE STRING "Sanitizers to build with, such as thread or address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/Settings.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(xml-schema)
add_subdirectory(redistribution)
add_subdirectory(proxy)
add_subdirectory(libsteer)
add_subdirectory(clients)
if(MPI_FOUND)
  add_subdirectory(examples/analysis)
  add_subdirectory(examples/heat)
  add_subdirectory(examples/transpose)
endif()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/Packaging.cmake)
