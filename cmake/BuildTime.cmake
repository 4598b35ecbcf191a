# What shortens the builds that are made only to be tested.

# These parts do little arithmetic, and compile a quarter faster so. The explorer's code stays optimised.
if(STEER_SANITIZE)
  foreach(target steer_client steer_console steer_formats steer_frame steer_protocol steer_proxy steer_runtime)
    if(TARGET ${target})
      target_compile_options(${target} PRIVATE -Og)
    endif()
  endforeach()
endif()

# A target of a few files would not repay its precompiled header.
function(steer_precompile target)
  if(STEER_PRECOMPILE AND TARGET ${target})
    target_precompile_headers(${target} PRIVATE
      <algorithm> <chrono> <complex> <functional> <map> <optional> <ranges> <span> <string> <vector> ${ARGN})
  endif()
endfunction()

set(protocol <condition_variable> <deque> <filesystem> <mutex> <thread> <fmt/core.h> <steer_generated.h> <zmq.hpp>)
steer_precompile(steer_schema)  # format.cpp must be the first to include fmt
steer_precompile(steer_runtime ${protocol})
steer_precompile(steer_client ${protocol})
steer_precompile(steer_cli <CLI/CLI.hpp> <fmt/core.h> <nlohmann/json.hpp>)
if(BUILD_TESTING)
  steer_precompile(agreement <doctest/doctest.h> <fmt/core.h>)
  steer_precompile(unit <doctest/doctest.h> <rapidcheck.h> ${protocol})
endif()
