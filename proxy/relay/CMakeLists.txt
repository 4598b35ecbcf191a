steer_part(steer_relay directory.cpp flow_control.cpp identity.cpp relay.cpp)
target_link_libraries(steer_relay PUBLIC steer_server)

add_executable(steer-proxy hosted_model.cpp main.cpp)
target_compile_definitions(steer-proxy PRIVATE STEER_VERSION="${PROJECT_VERSION}")
target_link_libraries(steer-proxy PRIVATE steer_relay steer_registrar CLI11::CLI11)
install(TARGETS steer-proxy COMPONENT client)
