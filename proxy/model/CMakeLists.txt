steer_part(steer_registrar
  change.cpp field_lanes.cpp overview.cpp records.cpp registrar.cpp registrar_changes.cpp roster.cpp stalls.cpp
  switchboard.cpp unread.cpp)
target_link_libraries(steer_registrar PUBLIC steer_posts steer_model_schema PRIVATE nlohmann_json::nlohmann_json)
