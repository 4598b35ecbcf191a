# What a plan says, with no SimGrid in it.
steer_part(steer_plan
  plan/layout.cpp plan/profile.cpp plan/quantity.cpp plan/read_host_slots.cpp plan/read_plan.cpp plan/read_platform.cpp
  plan/read_simulation.cpp plan/read_stages.cpp plan/reading.cpp plan/scaling.cpp plan/sweep.cpp plan/workload.cpp)
target_link_libraries(steer_plan PUBLIC steer_schema pugixml::pugixml PRIVATE nlohmann_json::nlohmann_json)
if(NOT SimGrid_FOUND)
  return()
endif()

add_subdirectory(stand_in)
add_executable(steer-plan
  main.cpp
  answer/answer.cpp answer/charts.cpp answer/command.cpp answer/recommendation.cpp
  answer/records.cpp answer/report.cpp answer/table.cpp answer/tipping.cpp
  engine/chain.cpp engine/channel.cpp engine/engine.cpp engine/loading.cpp engine/machine.cpp
  engine/program.cpp engine/workers.cpp engine/workflow.cpp)
target_link_libraries(steer-plan PRIVATE steer_invocation steer_plan PkgConfig::SimGrid ${CMAKE_DL_LIBS})
target_compile_definitions(steer-plan PRIVATE STEER_STAND_IN="${bin_to_lib}/steer/smpi/libsteer.so.${steer_c_abi}")
add_dependencies(steer-plan steer_stand_in)

add_executable(steer-calibrate calibrate.cpp)
target_link_libraries(steer-calibrate PRIVATE steer_invocation Threads::Threads)
if(MPI_FOUND)
  target_link_libraries(steer-calibrate PRIVATE MPI::MPI_CXX)
  target_compile_definitions(steer-calibrate PRIVATE STEER_CALIBRATE_WITH_MPI)
endif()
install(TARGETS steer-plan steer-calibrate COMPONENT planner)
