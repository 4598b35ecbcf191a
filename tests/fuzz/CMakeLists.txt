add_library(steer_fuzz OBJECT face_stream_target.cpp model_targets.cpp plan_targets.cpp stream_target.cpp targets.cpp)
target_link_libraries(steer_fuzz PUBLIC steer_runtime steer_npy steer_plan steer_registrar steer_rows)

add_executable(replay_findings replay_findings.cpp)
target_link_libraries(replay_findings PRIVATE steer_fuzz)
add_test(NAME fuzz.findings COMMAND replay_findings ${CMAKE_CURRENT_SOURCE_DIR}/findings)

if(STEER_SANITIZE MATCHES "fuzzer")
  add_executable(fuzzer $<TARGET_OBJECTS:steer_fuzz>)
  target_link_libraries(fuzzer PRIVATE steer_runtime steer_npy steer_plan steer_registrar steer_rows)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
