# What the components and the clients of a model use to reach its proxy.
steer_part(steer_model_connection arena_file.cpp model_connection.cpp)
target_link_libraries(steer_model_connection PUBLIC steer_discovery)

if(STEER_WITH_CLIENT)
  steer_part(steer_registrar
    change.cpp field_lanes.cpp late_starts.cpp model_server.cpp overview.cpp records.cpp registrar.cpp registrar_changes.cpp
    registry.cpp stalls.cpp)
  target_link_libraries(steer_registrar PUBLIC steer_model_connection steer_model_schema PRIVATE nlohmann_json::nlohmann_json)
endif()
