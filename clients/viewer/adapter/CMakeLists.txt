# Steer::vtk has an export of its own, so that the rest of the package needs no VTK.
add_library(vtk SHARED data_sets.cpp source.cpp)
add_library(Steer::vtk ALIAS vtk)
target_include_directories(vtk PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(vtk PUBLIC client VTK::CommonCore VTK::CommonDataModel VTK::CommonExecutionModel PRIVATE steer_schema)
target_link_options(vtk PRIVATE LINKER:--gc-sections LINKER:--as-needed)
set_target_properties(vtk PROPERTIES OUTPUT_NAME steer-vtk INSTALL_RPATH $ORIGIN
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
install(TARGETS vtk EXPORT SteerVtkTargets)
install(DIRECTORY include/ TYPE INCLUDE)
