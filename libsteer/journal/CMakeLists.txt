# `steer log` reads journals too.
steer_part(steer_journal_reader journal_reader.cpp)
target_link_libraries(steer_journal_reader PUBLIC steer_base nlohmann_json::nlohmann_json)

target_sources(steer_runtime PRIVATE
  entries.cpp file_thread.cpp journal.cpp journal_file.cpp startup_requests.cpp replay.cpp restore.cpp values_file.cpp)
target_link_libraries(steer_runtime PUBLIC steer_journal_reader)
