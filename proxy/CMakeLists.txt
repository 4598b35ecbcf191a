add_subdirectory(protocol)

steer_part(steer_proxy courier.cpp reception.cpp server.cpp uplink.cpp)
target_link_libraries(steer_proxy PUBLIC steer_protocol)

if(STEER_WITH_CLIENT)
  add_subdirectory(model)
  add_subdirectory(relay)
endif()
