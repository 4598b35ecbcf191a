steer_part(steer_server
  client_sessions.cpp relay_queue.cpp server.cpp uplink.cpp)
target_link_libraries(steer_server PUBLIC steer_discovery)
