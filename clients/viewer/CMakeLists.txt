add_executable(steer-view display.cpp feed.cpp image.cpp main.cpp scene.cpp)
target_link_libraries(steer-view PRIVATE steer_invocation steer_protocol ${VTK_LIBRARIES} X11::X11)
vtk_module_autoinit(TARGETS steer-view MODULES ${VTK_LIBRARIES})
install(TARGETS steer-view)
