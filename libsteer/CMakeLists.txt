add_subdirectory(agreement)
add_subdirectory(coupling)
add_subdirectory(host)

steer_part(steer_runtime)
target_include_directories(steer_runtime PUBLIC include)
target_link_libraries(steer_runtime PUBLIC steer_agreement steer_coupling steer_server)
foreach(folder data journal requests root runtime startup verification)
  add_subdirectory(${folder})
endforeach()

steer_library(steer steer ${steer_c_abi} api/c_api.cpp api/c_membership.cpp api/c_ports.cpp)
target_link_libraries(steer PRIVATE steer_runtime)
target_compile_definitions(steer PRIVATE STEER_VERSION="${PROJECT_VERSION}")
# It is never unloaded, since its fork and exit handlers stay registered.
target_link_options(steer PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map LINKER:-z,nodelete)

add_subdirectory(bindings)
