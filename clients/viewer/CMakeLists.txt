add_subdirectory(adapter)

add_executable(steer-view
  main.cpp pictures.cpp
  canvas/canvas.cpp canvas/ticks.cpp
  data/axis.cpp data/catalogue.cpp data/communicator.cpp data/fetcher.cpp data/holes.cpp data/job_source.cpp
  data/mesh_reader.cpp data/mesh_survey.cpp data/plan.cpp data/recording_source.cpp data/staggering.cpp
  data/table_fetching.cpp
  drawing/block_scene.cpp drawing/box.cpp drawing/contour_lines.cpp drawing/display.cpp
  drawing/field_plot.cpp drawing/field_scene.cpp drawing/figure.cpp drawing/isovalues.cpp drawing/mesh_contours.cpp
  drawing/mesh_surface.cpp drawing/painter.cpp drawing/probe.cpp drawing/scene.cpp drawing/shared_points.cpp
  drawing/surface.cpp drawing/table_arrows.cpp drawing/table_scene.cpp drawing/values.cpp
  plot/json_plot.cpp plot/layout.cpp plot/plot.cpp plot/thinning.cpp
  view/colours.cpp view/projection.cpp view/settings.cpp
  window/controls.cpp window/event_loop.cpp window/keys.cpp window/panel.cpp window/pointer.cpp
  window/render_pipeline.cpp window/steering.cpp window/widgets.cpp window/x_window.cpp)
target_link_libraries(steer-view PRIVATE steer_invocation steer_discovery Steer::vtk ${VTK_LIBRARIES} X11::X11)
# Xlib defines common words.
set_source_files_properties(drawing/display.cpp window/x_window.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
vtk_module_autoinit(TARGETS steer-view MODULES ${VTK_LIBRARIES})
if(STEER_WITH_MPI AND MPI_FOUND)
  target_link_libraries(steer-view PRIVATE MPI::MPI_CXX)
  set_source_files_properties(data/communicator.cpp PROPERTIES COMPILE_DEFINITIONS STEER_VIEW_WITH_MPI)
endif()
if(TARGET steer_recording)
  target_link_libraries(steer-view PRIVATE steer_recording)
  set_source_files_properties(data/recording_source.cpp PROPERTIES COMPILE_DEFINITIONS STEER_VIEW_WITH_HDF5)
endif()
install(TARGETS steer-view COMPONENT viewer)

# A test builds these against an installed tree. This target only tells the linter how they are compiled.
if(BUILD_TESTING)
  add_library(steer_vtk_users OBJECT EXCLUDE_FROM_ALL
    ${PROJECT_SOURCE_DIR}/examples/pipeline/pipeline.cpp ${PROJECT_SOURCE_DIR}/tests/job/programs/vtk_sets.cpp)
  target_link_libraries(steer_vtk_users PRIVATE Steer::vtk VTK::FiltersCore)
endif()
