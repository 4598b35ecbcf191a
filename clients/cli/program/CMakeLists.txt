# What `steer`, the viewer and the planner share as programs that a person runs.
steer_part(steer_invocation invocation.cpp output_file.cpp scalar_watch.cpp selection_options.cpp table.cpp)
target_link_libraries(steer_invocation PUBLIC steer_json_forms steer_schema CLI11::CLI11)
