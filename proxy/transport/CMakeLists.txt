steer_part(steer_transport
  address.cpp authenticator.cpp cells.cpp cipher.cpp conversation.cpp input_audit.cpp keys.cpp listener.cpp
  outgoing_stream.cpp port_probe.cpp records.cpp reliable_channel.cpp running_clock.cpp shared_memory.cpp socket.cpp
  stream.cpp)
target_include_directories(steer_transport SYSTEM PUBLIC ${CPPZMQ_INCLUDE_DIR})
target_link_libraries(steer_transport PUBLIC steer_protocol PkgConfig::ZeroMQ steer_crypto)
