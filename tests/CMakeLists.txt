# list_skipped.py prints this file. Each line names tests that this build does not have, and says why.
set(left_out ${CMAKE_CURRENT_BINARY_DIR}/left_out.txt)
file(WRITE ${left_out} "")
function(steer_leave_out what why)
  file(APPEND ${left_out} "${what}: ${why}\n")
endfunction()

# A machine that lacks the test libraries can still build and install Steer.
find_package(doctest QUIET)
find_package(rapidcheck QUIET)
if(NOT doctest_FOUND OR NOT rapidcheck_FOUND)
  message(WARNING "doctest or RapidCheck was not found, so the tests are left out.")
  steer_leave_out("all tests" "doctest or RapidCheck was not found. Install doctest-dev and librapidcheck-dev.")
  return()
endif()

set(test_environment "TSAN_OPTIONS=halt_on_error=1:suppressions='${CMAKE_CURRENT_SOURCE_DIR}/tsan.supp'")

add_library(test_main OBJECT unit/main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# A doctest program, with one CTest entry for each of its *_test.cpp files.
function(steer_tests name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE test_main steer_runtime)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  list(FILTER ARGN INCLUDE REGEX "_test.cpp$")
  foreach(file ${ARGN})
    string(REPLACE "_test.cpp" "" topic ${file})
    add_test(NAME ${name}.${topic} COMMAND ${name} --source-file=*/${file})
    set_tests_properties(${name}.${topic} PROPERTIES
      TIMEOUT 600 ENVIRONMENT "${test_environment}" FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endforeach()
endfunction()

# The explorer and the parsers have one thread, so the thread sanitizer would only slow them.
if(NOT STEER_SANITIZE STREQUAL "thread")
  add_subdirectory(agreement)
  add_subdirectory(fuzz)
else()
  steer_leave_out("agreement, fuzz" "They have one thread. Build without the thread sanitizer.")
endif()
if(STEER_UNITY OR STEER_SANITIZE)
  steer_leave_out(agreement.rules_removed "It needs a plain build of one file at a time. `./run soak` runs it.")
endif()
add_subdirectory(unit)
add_subdirectory(job)
if(MPI_FOUND AND NOT STEER_SANITIZE)
  add_subdirectory(bench EXCLUDE_FROM_ALL)  # the target tests/bench/all builds them
endif()
