# STEER_QUICK: what shortens the builds that are made only to be tested.
if(NOT STEER_QUICK)
  return()
endif()

function(steer_optimise level)
  foreach(target ${ARGN})
    if(TARGET ${target} AND CMAKE_BUILD_TYPE)
      target_compile_options(${target} PRIVATE ${level})
    endif()
  endforeach()
endfunction()

# The copy kernels, the examples and the explorer stay optimised, since their tests would take longer than is saved.
steer_optimise(-O0 _client steer steer-plan steer-proxy steer_plan steer_stand_in steer_cli steer_console steer_invocation steer_npy
  steer_launcher steer_model_commands steer-parts steer_rows steer_skeleton steered_lammps unit pest replay_findings steer_fuzz)
steer_optimise(-Og steer-view steer_client steer_formats steer_frame steer_protocol steer_proxy steer_recording
  steer_coupling steer_model_schema steer_posts steer_registrar steer_relay steer_runtime steer_vtk)
steer_optimise(-O1 agreement steer_agreement steer_schema)

# A target of a few files would not repay its precompiled header.
function(steer_precompile target)
  if(TARGET ${target})
    target_precompile_headers(${target} PRIVATE
      <algorithm> <chrono> <complex> <functional> <map> <optional> <ranges> <span> <string> <vector> ${ARGN})
  endif()
endfunction()

set(system <condition_variable> <deque> <filesystem> <mutex> <thread> <fmt/core.h>)
set(protocol ${system} <steer_generated.h> <zmq.hpp>)
steer_precompile(steer_schema)  # format.cpp must be the first to include fmt
steer_precompile(steer_runtime ${protocol})
steer_precompile(steer_client ${protocol})
steer_precompile(steer_protocol ${protocol})
steer_precompile(steer_proxy ${protocol})
steer_precompile(steer_relay ${protocol})
steer_precompile(steer_coupling ${protocol} <model_generated.h>)
steer_precompile(steer_registrar ${protocol} <model_generated.h>)
steer_precompile(steer_model_commands ${system} <nlohmann/json.hpp>)
steer_precompile(steer_cli <CLI/CLI.hpp> <fmt/core.h> <nlohmann/json.hpp>)
foreach(target steer-plan steer-view steer_launcher steer_model_schema steer_plan steer_recording steer_skeleton)
  steer_precompile(${target} ${system})
endforeach()
if(BUILD_TESTING)
  steer_precompile(agreement <doctest/doctest.h> <fmt/core.h>)
  steer_precompile(unit <doctest/doctest.h> <rapidcheck.h> ${protocol})
endif()
