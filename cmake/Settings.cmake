# How every target is compiled, and where it goes.
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "Where libraries are installed")
endif()
if(STEER_INSTALL)
  include(GNUInstallDirs)
else()
  # The install rules never run, but must be well formed. GNUInstallDirs would write to the parent's cache.
  foreach(kind BIN DATA INCLUDE LIB MAN)
    string(TOLOWER ${kind} CMAKE_INSTALL_${kind}DIR)
    set(CMAKE_INSTALL_FULL_${kind}DIR ${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_${kind}DIR})
  endforeach()
endif()
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# The build tree has the layout of an installation, so programs find each other in the same way in both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
list(PREPEND CMAKE_INSTALL_RPATH $ORIGIN/${bin_to_lib})
# Dependencies outside the system's folders are then found in a batch job too, whatever its environment.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
endif()

# Options that a Fortran compiler would refuse.
function(steer_c_options)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${ARGN}>")
endfunction()

# A partial initialiser is how C and C++ say "the rest is zero".
steer_c_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers)
if(STEER_WERROR)
  steer_c_options(-Werror)
endif()
# GCC 12 sees an overlap in std::string's own code (its bug 105329).
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
  steer_c_options(-Wno-restrict)
endif()
# Clang 19 reports that std::stable_sort of libstdc++ 12 calls a deprecated function.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES MATCHES "/c\\+\\+/12(;|$)")
  steer_c_options(-Wno-deprecated-declarations)
endif()
if(STEER_SANITIZE)
  steer_c_options(-fsanitize=${STEER_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${STEER_SANITIZE})
endif()

# A static library of the project's own, whose symbols stay hidden in whatever links it.
function(steer_part name)
  add_library(${name} STATIC ${ARGN})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(${name} PRIVATE -ffunction-sections -fdata-sections)
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

# The numbers in the sonames. The C API only gains calls, so its number stays. The C++ clients' number rises with each
# release that changes their headers, and tests/job/test_install.py fails until it has.
set(steer_c_abi 0)
set(steer_client_abi 1)

# An installed shared library, Steer::<public_name>, with the headers under the calling folder's include/.
function(steer_library name public_name abi)
  add_library(${name} SHARED ${ARGN})
  add_library(Steer::${public_name} ALIAS ${name})
  target_include_directories(${name} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_options(${name} PRIVATE LINKER:--gc-sections LINKER:--as-needed)
  set_target_properties(${name} PROPERTIES EXPORT_NAME ${public_name}
    SOVERSION ${abi} VERSION ${abi}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  install(TARGETS ${name} EXPORT SteerTargets LIBRARY COMPONENT library NAMELINK_COMPONENT development)
  install(DIRECTORY include/ TYPE INCLUDE)
endfunction()
