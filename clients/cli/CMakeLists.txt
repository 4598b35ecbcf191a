add_executable(steer_cli
  check_command.cpp contact_command.cpp description_forms.cpp ensemble.cpp fan_out.cpp get_command.cpp main.cpp
  reduce_command.cpp record_command.cpp steering_commands.cpp)
set_target_properties(steer_cli PROPERTIES OUTPUT_NAME steer)
target_compile_definitions(steer_cli PRIVATE STEER_VERSION="${PROJECT_VERSION}")
target_link_libraries(steer_cli PRIVATE steer_formats steer_invocation pugixml::pugixml Steer::redistribution)
add_subdirectory(console)
add_subdirectory(formats)
add_subdirectory(model)
add_subdirectory(skeleton)
install(TARGETS steer_cli COMPONENT client)
