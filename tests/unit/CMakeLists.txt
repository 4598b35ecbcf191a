steer_tests(unit federation.cpp support.cpp
  allocation_test.cpp
  api_test.cpp child_process_test.cpp condition_test.cpp dates_test.cpp description_test.cpp diagnostics_test.cpp
  field_port_test.cpp journal_test.cpp link_test.cpp memory_and_log_test.cpp model_test.cpp page_test.cpp
  plan_cache_test.cpp protocol_test.cpp quantity_test.cpp ranks_test.cpp redistribution_test.cpp rounding_test.cpp
  statistics_test.cpp stream_test.cpp table_test.cpp text_file_test.cpp time_test.cpp timeline_test.cpp units_test.cpp
  value_test.cpp mesh_probe_test.cpp)
target_link_libraries(unit PRIVATE rapidcheck Steer::steer Steer::client steer_console steer_frame steer_launcher
  steer_registrar steer_relay steer_client_meshes)
target_compile_definitions(unit PRIVATE STEER_TEST_DATA="${PROJECT_SOURCE_DIR}/tests/data")
target_compile_options(unit PRIVATE -O1)  # they build in half the time
