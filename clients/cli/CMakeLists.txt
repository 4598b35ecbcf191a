steer_part(steer_invocation invocation.cpp output_file.cpp scalar_watch.cpp)
target_link_libraries(steer_invocation PUBLIC Steer::client steer_schema CLI11::CLI11 nlohmann_json::nlohmann_json)

steer_part(steer_npy numpy_input.cpp)
target_link_libraries(steer_npy PUBLIC Steer::client steer_schema)

steer_part(steer_formats csv_format.cpp hdf_format.cpp numpy_format.cpp vtk_format.cpp)
target_link_libraries(steer_formats PUBLIC steer_frame steer_invocation steer_npy PRIVATE pugixml::pugixml Steer::redistribution ZLIB::ZLIB)
if(TARGET steer_recording)
  target_link_libraries(steer_formats PUBLIC steer_recording)
  target_compile_definitions(steer_formats PUBLIC STEER_HAS_HDF5)
endif()

add_executable(steer_cli
  check_command.cpp contact_command.cpp description_forms.cpp ensemble.cpp fan_out.cpp get_command.cpp main.cpp
  reduce_command.cpp record_command.cpp steering_commands.cpp)
set_target_properties(steer_cli PROPERTIES OUTPUT_NAME steer)
target_compile_definitions(steer_cli PRIVATE STEER_VERSION="${PROJECT_VERSION}")
target_link_libraries(steer_cli PRIVATE steer_formats steer_invocation pugixml::pugixml Steer::redistribution)
add_subdirectory(console)
add_subdirectory(model)
add_subdirectory(skeleton)
install(TARGETS steer_cli COMPONENT client)
