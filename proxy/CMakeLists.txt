add_subdirectory(protocol)

steer_part(steer_proxy server.cpp)
target_link_libraries(steer_proxy PUBLIC steer_protocol)
