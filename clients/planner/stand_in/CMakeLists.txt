# It has libsteer's name in a folder of its own, where nothing but `steer plan` looks.
add_library(steer_stand_in SHARED c_api.cpp job.cpp sampler.cpp)
target_include_directories(steer_stand_in PRIVATE ${PROJECT_SOURCE_DIR}/libsteer/include)
target_link_libraries(steer_stand_in PRIVATE steer_redistribution steer_schema)
target_compile_definitions(steer_stand_in PRIVATE STEER_VERSION="${PROJECT_VERSION}")
target_link_options(steer_stand_in PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/libsteer/api/exports.map LINKER:--gc-sections)
set_target_properties(steer_stand_in PROPERTIES OUTPUT_NAME steer SOVERSION ${steer_c_abi}
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/steer/smpi)
install(TARGETS steer_stand_in LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/steer/smpi COMPONENT planner NAMELINK_SKIP)
