# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(SteerLammps LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

# LAMMPS's own CMake package is a fatal error where its library is installed without its program.
find_package(PkgConfig REQUIRED)
pkg_check_modules(LAMMPS QUIET IMPORTED_TARGET liblammps)
if(LAMMPS_FOUND)
  # This fails with a library that was built for another MPI.
  include(CheckCXXSourceCompiles)
  set(CMAKE_REQUIRED_LIBRARIES PkgConfig::LAMMPS MPI::MPI_CXX)
  set(CMAKE_REQUIRED_QUIET ON)
  check_cxx_source_compiles("#include <lammps/lammps.h>
    int main(int argc, char** argv) { LAMMPS_NS::LAMMPS lammps(argc, argv, MPI_COMM_WORLD); }" LAMMPS_LINKS)
endif()
if(NOT LAMMPS_FOUND OR NOT LAMMPS_LINKS)
  unset(LAMMPS_LINKS CACHE)
  if(PROJECT_IS_TOP_LEVEL)
    message(FATAL_ERROR "No LAMMPS library for this MPI was found. Install liblammps-dev, or put the "
      "folder of liblammps.pc in PKG_CONFIG_PATH.")
  endif()
  message(STATUS "No LAMMPS library for this MPI was found, so its example is left out.")
  return()
endif()

# The description goes into the program, which is run from the folders of people's scripts.
file(READ lammps.xml description)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS lammps.xml)
file(CONFIGURE OUTPUT lammps.xml.inc CONTENT "R\"xml(@description@)xml\"\n" @ONLY)

add_library(steered_lammps STATIC checkpoint.cpp draft.cpp observer.cpp steering.cpp thermo.cpp thermostat.cpp)
target_compile_features(steered_lammps PUBLIC cxx_std_20)
target_include_directories(steered_lammps PUBLIC missing PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(steered_lammps PUBLIC Steer::steer PkgConfig::LAMMPS MPI::MPI_CXX Threads::Threads)

add_executable(steer-lmp main.cpp)
target_link_libraries(steer-lmp PRIVATE steered_lammps)
set_target_properties(steer-lmp PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(in.melt in.melt COPYONLY)
