steer_part(steer_host host_guards.cpp limits.cpp thread_reserve.cpp thread_start.cpp)
target_link_libraries(steer_host PUBLIC steer_transport PRIVATE ${CMAKE_DL_LIBS})
