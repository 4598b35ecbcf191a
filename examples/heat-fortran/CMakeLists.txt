# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
if(TARGET Steer::steer AND NOT TARGET Steer::fortran)
  return() # inside a build of Steer that has no Fortran
endif()
project(HeatFortran LANGUAGES Fortran)

if(TARGET Steer::steer)
  find_package(MPI COMPONENTS Fortran)
  if(NOT MPI_Fortran_HAVE_F08_MODULE)
    message(WARNING "MPI has no mpi_f08 for this Fortran compiler, so the Fortran example is left out.")
    return()
  endif()
else()
  find_package(MPI REQUIRED COMPONENTS Fortran)
  find_package(Steer REQUIRED COMPONENTS fortran)
endif()

add_executable(heat-fortran heat.f90)
target_link_libraries(heat-fortran PRIVATE Steer::steer MPI::MPI_Fortran)
set_target_properties(heat-fortran PROPERTIES OUTPUT_NAME heat RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
configure_file(heat.xml heat.xml COPYONLY)
