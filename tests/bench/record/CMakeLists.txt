if(TARGET steer_recording)
  add_executable(plain_hdf5 plain_hdf5.cpp)
  target_link_libraries(plain_hdf5 PRIVATE steer_hdf5)

  # For tests/job/test_record*.py.
  add_executable(playback ${PROJECT_SOURCE_DIR}/tests/job/programs/playback.cpp)
  target_link_libraries(playback PRIVATE steer_formats)
  set_target_properties(playback PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/job)
endif()
