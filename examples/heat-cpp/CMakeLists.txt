# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(HeatCpp LANGUAGES CXX)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

add_executable(heat-cpp heat.cpp)
target_compile_features(heat-cpp PRIVATE cxx_std_17)
target_link_libraries(heat-cpp PRIVATE Steer::steer MPI::MPI_CXX)
set_target_properties(heat-cpp PROPERTIES OUTPUT_NAME heat RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(heat.xml heat.xml COPYONLY)
