add_subdirectory(agreement)

steer_part(steer_host host/kernel_files.cpp host/limits.cpp host/manners.cpp host/thread_reserve.cpp
  host/thread_start.cpp)
target_link_libraries(steer_host PUBLIC steer_protocol PRIVATE ${CMAKE_DL_LIBS})
add_subdirectory(coupling)

steer_part(steer_runtime
  data/arrays.cpp data/captures.cpp data/client_frames.cpp data/copier.cpp data/field_copy.cpp data/field_plans.cpp
  data/field_position.cpp data/field_values.cpp data/memory_budget.cpp data/outlines.cpp data/patch.cpp data/point_copy.cpp
  data/publication.cpp data/releases.cpp data/reservation.cpp data/stack_frame.cpp data/staging.cpp data/storage.cpp
  data/storage_check.cpp data/table_copy.cpp data/table_publication.cpp data/table_rows.cpp data/topology.cpp
  host/memory_limits.cpp
  journal/entries.cpp journal/file_thread.cpp journal/journal.cpp journal/journal_file.cpp journal/opening.cpp
  journal/replay.cpp journal/restore.cpp journal/schedule.cpp journal/values_file.cpp
  process/conditions.cpp process/incoherent_read.cpp process/mutations.cpp process/process.cpp process/profiles.cpp
  process/shared_state.cpp process/snapshots.cpp process/stopwatch.cpp process/tracker.cpp
  requests/admission.cpp requests/codec.cpp requests/query_admission.cpp requests/replies.cpp requests/rights.cpp
  root/frame_pacer.cpp root/journal_keeper.cpp root/pause_timer.cpp root/request_queue.cpp root/request_table.cpp
  root/root_services.cpp root/scheduler.cpp root/status_poller.cpp root/subscriptions.cpp root/uploads.cpp
  startup/collectives.cpp startup/commission.cpp startup/instance.cpp startup/meeting.cpp startup/needs.cpp
  startup/placement.cpp startup/roll_call.cpp startup/settings.cpp startup/startup.cpp
  steering/links.cpp steering/outlet.cpp steering/steering_thread.cpp
  verification/change_history.cpp verification/comparison.cpp verification/findings.cpp verification/fingerprint.cpp
  verification/inspector.cpp verification/summary.cpp)
target_include_directories(steer_runtime PUBLIC include)
target_link_libraries(steer_runtime PUBLIC steer_agreement steer_coupling steer_proxy nlohmann_json::nlohmann_json)

steer_library(steer steer c_api.cpp c_membership.cpp c_ports.cpp)
target_link_libraries(steer PRIVATE steer_runtime)
# It is never unloaded, since its fork and exit handlers stay registered.
target_link_options(steer PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:-z,nodelete)

add_subdirectory(bindings)
if(STEER_WITH_CLIENT)
  add_subdirectory(parts)
  add_subdirectory(stand_in)
endif()
