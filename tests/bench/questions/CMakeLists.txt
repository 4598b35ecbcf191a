add_executable(velocity velocity.cpp)
target_link_libraries(velocity PRIVATE Steer::steer)
