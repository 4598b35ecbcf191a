# Builds alone against an installed Steer: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(Stars LANGUAGES CXX)

if(NOT TARGET Steer::steer)
  find_package(Steer REQUIRED)
endif()

foreach(program dynamics evolution)
  add_executable(${program} ${program}.cpp)
  target_compile_features(${program} PRIVATE cxx_std_17)
  target_link_libraries(${program} PRIVATE Steer::steer)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()
foreach(file cluster.xml dynamics.xml evolution.xml wire.sh)
  configure_file(${file} ${file} COPYONLY)
endforeach()
