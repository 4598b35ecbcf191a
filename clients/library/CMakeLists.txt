steer_library(steer_client client ${steer_client_abi}
  chunk_reading.cpp connection.cpp data_connections.cpp discovery.cpp field_assembly.cpp frame_pool.cpp
  incoherent_read.cpp job.cpp link_estimator.cpp listing.cpp model.cpp point_reduction.cpp puller.cpp pusher.cpp
  reading.cpp reduction.cpp session.cpp shared_points.cpp snapshot.cpp ssh.cpp survey.cpp table_assembly.cpp wait.cpp
  field_axis.cpp field_cut.cpp field_probe.cpp questions.cpp read_request.cpp samples.cpp staggered_fields.cpp
  watching.cpp workers.cpp writing.cpp)
set_target_properties(steer_client PROPERTIES OUTPUT_NAME steer-client)
target_compile_features(steer_client PUBLIC cxx_std_20)
target_link_libraries(steer_client PRIVATE steer_model_connection)

steer_part(steer_json_forms json_forms.cpp)
target_link_libraries(steer_json_forms PUBLIC Steer::client nlohmann_json::nlohmann_json)
