steer_part(steer_redistribution
  box.cpp buffer_pool.cpp copy.cpp delivery.cpp layout.cpp plan.cpp selection.cpp shipment.cpp)
target_link_libraries(steer_redistribution PUBLIC Threads::Threads)
