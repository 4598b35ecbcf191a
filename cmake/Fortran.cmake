# A Fortran 2018 compiler and its ISO_Fortran_binding.h, for the module `steer`.
set(STEER_FORTRAN_FOUND OFF)
if(NOT STEER_WITH_FORTRAN)
  return()
endif()

include(CheckLanguage)
check_language(Fortran)
if(NOT CMAKE_Fortran_COMPILER)
  message(WARNING "No Fortran compiler was found, so the Fortran module is left out. CMAKE_Fortran_COMPILER names one.")
  return()
endif()
enable_language(Fortran)

function(steer_find_binding_header)
  # gfortran knows where its own is. Other compilers keep theirs near the program.
  if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU")
    execute_process(COMMAND ${CMAKE_Fortran_COMPILER} -print-file-name=include
      OUTPUT_VARIABLE folders OUTPUT_STRIP_TRAILING_WHITESPACE)
  else()
    file(REAL_PATH ${CMAKE_Fortran_COMPILER} program)
    cmake_path(GET program PARENT_PATH bin)
    set(folders ${bin}/../include/flang ${bin}/../include ${CMAKE_Fortran_IMPLICIT_INCLUDE_DIRECTORIES})
  endif()
  find_file(STEER_FORTRAN_BINDING_HEADER ISO_Fortran_binding.h PATHS ${folders} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH
    DOC "The Fortran compiler's ISO_Fortran_binding.h")
endfunction()
steer_find_binding_header()

if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU" AND CMAKE_Fortran_COMPILER_VERSION VERSION_LESS 12)
  message(WARNING "gfortran ${CMAKE_Fortran_COMPILER_VERSION} cannot pass strings and sections to C as Fortran 2018 "
    "does, so the Fortran module is left out. CMAKE_Fortran_COMPILER names another compiler, such as gfortran-12.")
elseif(NOT STEER_FORTRAN_BINDING_HEADER)
  message(WARNING "The Fortran compiler's ISO_Fortran_binding.h was not found, so the Fortran module is left out. "
    "STEER_FORTRAN_BINDING_HEADER names it.")
else()
  set(STEER_FORTRAN_FOUND ON)
endif()
