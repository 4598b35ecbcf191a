add_executable(throng throng.c)
target_link_libraries(throng PRIVATE Steer::steer Threads::Threads)
target_compile_definitions(throng PRIVATE _GNU_SOURCE)
