steer_library(steer_client client ${steer_client_abi}
  cell_batch.cpp chunk_reading.cpp condition_check.cpp connection.cpp data_connections.cpp discovery.cpp
  field_assembly.cpp field_axis.cpp field_cut.cpp field_probe.cpp frame_pool.cpp incoherent_read.cpp job.cpp
  link_estimator.cpp listing.cpp mesh_border.cpp model.cpp point_reduction.cpp puller.cpp pusher.cpp questions.cpp
  read_request.cpp reading.cpp reduction.cpp samples.cpp session.cpp snapshot.cpp ssh.cpp staggered_fields.cpp
  survey.cpp table_assembly.cpp wait.cpp watching.cpp workers.cpp writing.cpp)
set_target_properties(steer_client PROPERTIES OUTPUT_NAME steer-client)
target_compile_features(steer_client PUBLIC cxx_std_20)
target_link_libraries(steer_client PRIVATE steer_model_connection steer_client_meshes)

# The part of the library that works on a mesh which has arrived. The unit tests link it too.
steer_part(steer_client_meshes
  cell_fit.cpp doubles.cpp mesh_cells.cpp mesh_probe.cpp polyhedron_fit.cpp shared_points.cpp)
target_include_directories(steer_client_meshes PUBLIC include)
target_link_libraries(steer_client_meshes PUBLIC steer_schema)

steer_part(steer_json_forms json_forms.cpp)
target_link_libraries(steer_json_forms PUBLIC Steer::client nlohmann_json::nlohmann_json)
