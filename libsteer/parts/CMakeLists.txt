add_executable(steer-parts main.cpp mapper.cpp rows.cpp terminals.cpp)
target_link_libraries(steer-parts PRIVATE steer steer_schema)
install(TARGETS steer-parts COMPONENT client)
