steer_part(steer_coupling
  arena.cpp component.cpp coupling_thread.cpp field_share.cpp filters.cpp inlet.cpp lane.cpp
  outlet.cpp peers.cpp plugin_filter.cpp ports.cpp ports_clock.cpp ports_fields.cpp ports_orders.cpp remote_lane.cpp
  timekeeper.cpp)
target_include_directories(steer_coupling PUBLIC ../include)
target_link_libraries(steer_coupling PUBLIC steer_model_connection steer_host PRIVATE ${CMAKE_DL_LIBS})
