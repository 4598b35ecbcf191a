set(sources steer.f90 steer_calls.f90 steer_mpi.f90 steer_ports.f90
  steer_arrays.c steer_binding.h steer_fields.c steer_messages.c steer_status.c steer_tables.c)
install(FILES ${sources} DESTINATION ${CMAKE_INSTALL_DATADIR}/steer/fortran COMPONENT development)
if(NOT STEER_FORTRAN_FOUND)
  return()
endif()

# An archive, so that a program takes only the parts that it calls: none if it is in C, and no MPI if it is serial.
add_library(steer-fortran STATIC ${sources})
add_library(Steer::fortran ALIAS steer-fortran)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set(installed_modules ${CMAKE_INSTALL_INCLUDEDIR}/steer/fortran)
set_target_properties(steer-fortran PROPERTIES
  EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${modules} ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_include_directories(steer-fortran
  PRIVATE ../../include INTERFACE $<BUILD_INTERFACE:${modules}> $<INSTALL_INTERFACE:${installed_modules}>)

# The C compiler may have a header of this name for another Fortran compiler, and must see no other from that folder.
file(CONFIGURE OUTPUT descriptors/ISO_Fortran_binding.h CONTENT "#include \"${STEER_FORTRAN_BINDING_HEADER}\"\n")
target_include_directories(steer-fortran SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/descriptors)

if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU")
  # gfortran warns when a string of assumed length goes to C, which Fortran 2018 allows.
  set(options -std=f2018 -Wall -Wextra -Wno-c-binding-type $<$<BOOL:${STEER_WERROR}>:-Werror>)
  target_compile_options(steer-fortran PRIVATE "$<$<COMPILE_LANGUAGE:Fortran>:${options}>")
endif()

# A linker drops a shared library that nothing before it needs, so the archive's needs are named after it.
target_link_libraries(steer-fortran INTERFACE steer $<LINK_ONLY:$<TARGET_NAME_IF_EXISTS:MPI::MPI_Fortran>>)

# Steer::steer gives the module to a project that has this compiler. Of our own targets, only Fortran ones get it.
set(has_compiler $<Fortran_COMPILER_ID:${CMAKE_Fortran_COMPILER_ID}>)
set(wants_module ${has_compiler})
if(PROJECT_IS_TOP_LEVEL)
  set(wants_module $<LINK_LANGUAGE:Fortran>)
endif()
set_property(TARGET steer APPEND PROPERTY INTERFACE_LINK_LIBRARIES
  $<BUILD_INTERFACE:$<${wants_module}:steer-fortran>> $<INSTALL_INTERFACE:$<${has_compiler}:Steer::fortran>>)
set_property(TARGET steer APPEND PROPERTY INTERFACE_INCLUDE_DIRECTORIES
  $<BUILD_INTERFACE:$<$<COMPILE_LANGUAGE:Fortran>:${modules}>>)

install(TARGETS steer-fortran EXPORT SteerTargets COMPONENT development)
# A folder of its own, since pkg-config leaves out /usr/include, where a Fortran compiler does not look.
install(FILES ${modules}/steer.mod ${modules}/steer_ports.mod DESTINATION ${installed_modules} COMPONENT development)
