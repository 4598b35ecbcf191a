# VTK, for the viewer and its adapter.
if(STEER_WITH_VTK)
  set(STEER_VTK_COMPONENTS CommonCore CommonDataModel CommonExecutionModel FiltersCore FiltersGeometry FiltersSources
    IOImage RenderingCore RenderingFreeType RenderingOpenGL2 RenderingVolume RenderingVolumeOpenGL2)
  find_package(VTK 9 QUIET COMPONENTS ${STEER_VTK_COMPONENTS})
  find_package(X11)
  if(NOT VTK_FOUND OR NOT X11_FOUND)
    set(VTK_FOUND OFF)
    message(WARNING "VTK 9 was not found, so `steer view` is left out.")
  endif()
endif()
