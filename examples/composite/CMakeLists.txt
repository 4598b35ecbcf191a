# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
if(TARGET Steer::steer AND NOT TARGET Steer::fortran)
  return() # inside a build of Steer that has no Fortran
endif()
project(Composite LANGUAGES Fortran)

if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED COMPONENTS fortran)
endif()

add_executable(laminate laminate.f90)
target_link_libraries(laminate PRIVATE Steer::steer)
set_target_properties(laminate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
foreach(file composite.xml laminate.xml wall.py wall.xml)
  configure_file(${file} ${file} COPYONLY)
endforeach()
