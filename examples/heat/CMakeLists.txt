# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Heat LANGUAGES C)

find_package(MPI REQUIRED COMPONENTS C)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

add_executable(heat heat.c)
target_link_libraries(heat PRIVATE Steer::steer MPI::MPI_C m)
set_target_properties(heat PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(heat.xml heat.xml COPYONLY)
