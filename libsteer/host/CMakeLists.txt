steer_part(steer_host
  host_guards.cpp kernel_files.cpp limits.cpp memory_limits.cpp thread_reserve.cpp thread_start.cpp)
target_link_libraries(steer_host PUBLIC steer_transport PRIVATE ${CMAKE_DL_LIBS})
