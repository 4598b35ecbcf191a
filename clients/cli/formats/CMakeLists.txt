steer_part(steer_npy numpy_input.cpp)
target_link_libraries(steer_npy PUBLIC Steer::client steer_schema)

steer_part(steer_formats csv_format.cpp hdf_format.cpp numpy_format.cpp vtk_format.cpp)
target_link_libraries(steer_formats PUBLIC steer_frame steer_invocation steer_npy PRIVATE pugixml::pugixml Steer::redistribution ZLIB::ZLIB)
if(TARGET steer_recording)
  target_link_libraries(steer_formats PUBLIC steer_recording)
  target_compile_definitions(steer_formats PUBLIC STEER_HAS_HDF5)
endif()
