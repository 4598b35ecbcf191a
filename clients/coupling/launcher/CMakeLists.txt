steer_part(steer_launcher allocation.cpp commands.cpp guard.cpp launcher.cpp
  model_proxy.cpp output.cpp run.cpp staging.cpp)
target_link_libraries(steer_launcher PUBLIC Steer::client steer_model_schema PRIVATE steer_model_connection)
