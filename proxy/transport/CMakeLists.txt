steer_part(steer_transport
  address.cpp authenticator.cpp keys.cpp conversation.cpp listener.cpp port_probe.cpp reliable_channel.cpp running_clock.cpp
  shared_memory.cpp socket.cpp)
target_include_directories(steer_transport SYSTEM PUBLIC ${CPPZMQ_INCLUDE_DIR})
target_link_libraries(steer_transport PUBLIC steer_protocol PkgConfig::ZeroMQ)
