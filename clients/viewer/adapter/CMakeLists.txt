# Steer::vtk has an export of its own, so that the rest of the package needs no VTK.
add_library(steer_vtk SHARED data_sets.cpp source.cpp)
add_library(Steer::vtk ALIAS steer_vtk)
target_include_directories(steer_vtk PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(steer_vtk
  PUBLIC Steer::client VTK::CommonCore VTK::CommonDataModel VTK::CommonExecutionModel PRIVATE steer_schema)
target_link_options(steer_vtk PRIVATE LINKER:--gc-sections LINKER:--as-needed)
set_target_properties(steer_vtk PROPERTIES EXPORT_NAME vtk OUTPUT_NAME steer-vtk
  SOVERSION ${steer_client_abi} CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
install(TARGETS steer_vtk EXPORT SteerVtkTargets COMPONENT viewer)
install(DIRECTORY include/ TYPE INCLUDE COMPONENT viewer)
