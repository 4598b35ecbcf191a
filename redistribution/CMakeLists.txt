# It can be used alone, so it is installed, and its files name each other without their folder.
add_library(steer_redistribution STATIC
  box.cpp chunk.cpp copy.cpp exact_sum.cpp layout.cpp pattern.cpp plan.cpp selection.cpp share.cpp statistics.cpp
  tiles.cpp vector_scans.cpp)
add_library(Steer::redistribution ALIAS steer_redistribution)
set_target_properties(steer_redistribution PROPERTIES
  EXPORT_NAME redistribution OUTPUT_NAME steer-redistribution
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_compile_features(steer_redistribution PUBLIC cxx_std_20)

file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include/steer)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/include/steer/redistribution SYMBOLIC)
target_include_directories(steer_redistribution PUBLIC
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
install(TARGETS steer_redistribution EXPORT SteerTargets)
install(DIRECTORY . DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/steer/redistribution FILES_MATCHING PATTERN *.hpp)
