add_subdirectory(agreement)

steer_part(steer_host host/manners.cpp)
add_subdirectory(coupling)

steer_part(steer_runtime
  data/captures.cpp data/field_copy.cpp data/outlines.cpp data/patch.cpp data/publication.cpp data/releases.cpp
  data/storage.cpp data/table_copy.cpp data/table_publication.cpp data/topology.cpp
  process/process.cpp process/process_watch.cpp process/stopwatch.cpp process/tracker.cpp
  startup/collectives.cpp startup/commission.cpp startup/instance.cpp startup/meeting.cpp startup/placement.cpp startup/roll_call.cpp startup/settings.cpp
  startup/startup.cpp
  steering/admission.cpp steering/codec.cpp steering/desk.cpp steering/desk_census.cpp steering/desk_schedule.cpp
  steering/desk_limits.cpp steering/desk_uploads.cpp
  steering/journal.cpp steering/links.cpp steering/office.cpp steering/outlet.cpp
  steering/query_admission.cpp steering/replay.cpp steering/replies.cpp
  steering/restore.cpp steering/rights.cpp steering/schedule.cpp
  steering/steering_thread.cpp steering/values_file.cpp
  verification/comparison.cpp verification/findings.cpp verification/fingerprint.cpp verification/inspector.cpp)
target_include_directories(steer_runtime PUBLIC include)
target_link_libraries(steer_runtime PUBLIC steer_agreement steer_coupling steer_proxy PRIVATE nlohmann_json::nlohmann_json)

steer_library(steer steer c_api.cpp c_membership.cpp c_ports.cpp)
target_link_libraries(steer PRIVATE steer_runtime)
# It is never unloaded, since its fork and exit handlers stay registered.
target_link_options(steer PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:-z,nodelete)

add_subdirectory(bindings)
if(STEER_WITH_CLIENT)
  add_subdirectory(parts)
  add_subdirectory(stand_in)
endif()
