steer_library(client connection.cpp discovery.cpp fetcher.cpp job.cpp wait.cpp)
set_target_properties(client PROPERTIES OUTPUT_NAME steer-client)
target_compile_features(client PUBLIC cxx_std_20)
target_link_libraries(client PRIVATE steer_protocol)
