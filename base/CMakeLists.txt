steer_part(steer_base
  buffer_pool.cpp child_process.cpp duration.cpp error.cpp files.cpp own_mappings.cpp process_identity.cpp
  random.cpp setting.cpp text.cpp text_file.cpp)
target_include_directories(steer_base SYSTEM PUBLIC $<TARGET_PROPERTY:fmt::fmt-header-only,INTERFACE_INCLUDE_DIRECTORIES>)
set_source_files_properties(error.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # it must be the first to include fmt
