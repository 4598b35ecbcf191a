target_sources(steer_runtime PRIVATE
  frame_pacer.cpp journal_keeper.cpp pause_timer.cpp paused_reads.cpp queue_admission.cpp request_queue.cpp
  request_table.cpp root_services.cpp scheduler.cpp shared_conditions.cpp status_poller.cpp subscriptions.cpp
  uploads.cpp)
