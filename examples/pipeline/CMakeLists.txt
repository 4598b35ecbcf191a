# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Pipeline LANGUAGES C CXX) # VTK's package needs C

find_package(VTK REQUIRED COMPONENTS FiltersCore)
find_package(Steer REQUIRED COMPONENTS vtk)

add_executable(pipeline pipeline.cpp)
target_link_libraries(pipeline PRIVATE Steer::vtk VTK::FiltersCore)
