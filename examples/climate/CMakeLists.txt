# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Climate LANGUAGES C)

find_package(MPI REQUIRED COMPONENTS C)
if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

add_library(climate_layer STATIC layer.c)
target_link_libraries(climate_layer PUBLIC Steer::steer MPI::MPI_C m)
foreach(program ocean atmosphere)
  add_executable(${program} ${program}.c)
  target_link_libraries(${program} PRIVATE climate_layer)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()
configure_file(climate.xml climate.xml COPYONLY)
