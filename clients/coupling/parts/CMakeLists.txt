steer_part(steer_rows rows.cpp)
target_include_directories(steer_rows PUBLIC ${PROJECT_SOURCE_DIR}/libsteer/include)
target_link_libraries(steer_rows PUBLIC steer_model_schema)

add_executable(steer-parts main.cpp mapper.cpp sink_file.cpp terminals.cpp)
target_link_libraries(steer-parts PRIVATE steer steer_rows)
install(TARGETS steer-parts COMPONENT client)
