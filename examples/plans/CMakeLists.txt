# Builds atoms as a real job, against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
# docs/planning/inputs.md says how to build it for the planner.
cmake_minimum_required(VERSION 3.22)
project(Atoms LANGUAGES C)

find_package(MPI REQUIRED COMPONENTS C)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

add_executable(atoms atoms.c)
target_link_libraries(atoms PRIVATE Steer::steer MPI::MPI_C m)
set_target_properties(atoms PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(atoms.xml atoms.xml COPYONLY)
