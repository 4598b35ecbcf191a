steer_part(steer_discovery
  batch_job.cpp contact.cpp contact_folder.cpp json_record.cpp private_file.cpp proxy_file.cpp
  signs_of_life.cpp)
target_link_libraries(steer_discovery PUBLIC steer_transport PRIVATE nlohmann_json::nlohmann_json)
