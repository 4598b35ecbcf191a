# The code that `steer get` shares with the recorder. It needs no HDF5.
steer_part(steer_frame frame.cpp lattice.cpp timeline.cpp)
target_link_libraries(steer_frame PUBLIC Steer::client steer_schema)

if(STEER_HDF5_FOUND)
  steer_part(steer_recording
    commit_queue.cpp folder.cpp frame_reader.cpp frame_writer.cpp hdf5.cpp index.cpp views.cpp vtkhdf.cpp xdmf.cpp)
  target_link_libraries(steer_recording PUBLIC steer_frame PRIVATE steer_hdf5 pugixml::pugixml Steer::redistribution)
endif()
