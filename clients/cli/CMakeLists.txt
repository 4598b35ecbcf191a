steer_part(steer_invocation invocation.cpp output_file.cpp scalar_watch.cpp)
target_link_libraries(steer_invocation PUBLIC client steer_schema CLI11::CLI11 nlohmann_json::nlohmann_json)

add_executable(steer_cli
  check_command.cpp csv_format.cpp get_command.cpp main.cpp numpy_format.cpp numpy_input.cpp reduce_command.cpp
  record_command.cpp steering_commands.cpp)
set_target_properties(steer_cli PROPERTIES OUTPUT_NAME steer)
target_compile_definitions(steer_cli PRIVATE STEER_VERSION="${PROJECT_VERSION}")
target_link_libraries(steer_cli PRIVATE steer_invocation redistribution ZLIB::ZLIB)
add_subdirectory(console)
install(TARGETS steer_cli)
