steer_part(steer_skeleton
  brace_writer.cpp c_writer.cpp code.cpp cpp_writer.cpp fortran_values.cpp fortran_writer.cpp names.cpp plan.cpp
  plan_data.cpp plan_graph.cpp python_writer.cpp skeleton_command.cpp writing.cpp)
target_link_libraries(steer_skeleton PRIVATE steer_invocation steer_schema pugixml::pugixml)
target_link_libraries(steer_cli PRIVATE steer_skeleton)
