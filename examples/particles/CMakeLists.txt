# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Particles LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

add_executable(particles particles.cpp)
target_compile_features(particles PRIVATE cxx_std_17)
target_link_libraries(particles PRIVATE Steer::steer MPI::MPI_CXX)
set_target_properties(particles PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(particles.xml particles.xml COPYONLY)
