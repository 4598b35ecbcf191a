# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Transpose LANGUAGES CXX)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
if(NOT TARGET Steer::redistribution)
  find_package(Steer REQUIRED)
endif()

add_executable(transpose transpose.cpp)
target_link_libraries(transpose PRIVATE Steer::redistribution MPI::MPI_CXX)
set_target_properties(transpose PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
