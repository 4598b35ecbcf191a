steer_tests(agreement
  clients.cpp explorer.cpp modelled_process.cpp script.cpp soak.cpp
  control_scenarios_test.cpp data_scenarios_test.cpp fault_scenarios_test.cpp group_scenarios_test.cpp
  handshake_test.cpp link_scenarios_test.cpp scale_test.cpp)
set_source_files_properties(handshake_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # it gives a template a local type

if(NOT STEER_SANITIZE AND NOT STEER_UNITY)
  add_test(NAME agreement.rules_removed COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/remove_rules.py
    ${CMAKE_CXX_COMPILER} ${PROJECT_BINARY_DIR}/compile_commands.json
    $<TARGET_OBJECTS:agreement> $<TARGET_OBJECTS:test_main> $<TARGET_FILE:steer_runtime> $<TARGET_FILE:steer_agreement>
    $<TARGET_FILE:steer_host> $<TARGET_FILE:steer_protocol> $<TARGET_FILE:steer_schema>
    $<TARGET_FILE:steer_redistribution> $<TARGET_FILE:steer_base>
    $<TARGET_FILE:pugixml::shared> ${ZeroMQ_LINK_LIBRARIES}
    COMMAND_EXPAND_LISTS)
  set_tests_properties(agreement.rules_removed PROPERTIES TIMEOUT 1200 COST 1000)
endif()
