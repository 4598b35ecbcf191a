if(TARGET steer_recording)
  add_executable(plain_hdf5 plain_hdf5.cpp)
  target_link_libraries(plain_hdf5 PRIVATE steer_base steer_hdf5)
endif()
