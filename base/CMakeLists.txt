steer_part(steer_base
  append_log.cpp buffer_pool.cpp child_process.cpp duration.cpp error.cpp file_lock.cpp files.cpp memory_file.cpp
  process_identity.cpp quantity.cpp random.cpp setting.cpp text.cpp text_file.cpp)
target_include_directories(steer_base SYSTEM PUBLIC $<TARGET_PROPERTY:fmt::fmt-header-only,INTERFACE_INCLUDE_DIRECTORIES>)
target_include_directories(steer_base SYSTEM PRIVATE ${UTFCPP_INCLUDE_DIR})
target_link_libraries(steer_base PUBLIC Threads::Threads PRIVATE pugixml::pugixml)
set_source_files_properties(error.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # it must be the first to include fmt
