target_sources(steer_runtime PRIVATE
  conditions.cpp incoherent_read.cpp links.cpp mutations.cpp process.cpp profiles.cpp rank_server.cpp rank_status.cpp
  shared_state.cpp snapshots.cpp steering_thread.cpp tracker.cpp)
