add_executable(smoothing smoothing.cpp)
target_link_libraries(smoothing PRIVATE Steer::steer)
