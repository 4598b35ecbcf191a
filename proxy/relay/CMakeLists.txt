add_executable(steer-proxy directory.cpp identity.cpp main.cpp relay.cpp)
target_compile_definitions(steer-proxy PRIVATE STEER_VERSION="${PROJECT_VERSION}")
target_link_libraries(steer-proxy PRIVATE steer_proxy)
install(TARGETS steer-proxy COMPONENT client)
