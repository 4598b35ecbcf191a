# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Mesh LANGUAGES C)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
find_package(MPI REQUIRED COMPONENTS C)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

add_executable(mesh mesh.c)
target_link_libraries(mesh PRIVATE Steer::steer MPI::MPI_C m)
set_target_properties(mesh PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(mesh.xml mesh.xml COPYONLY)
