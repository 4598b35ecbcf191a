# steer(1) is written from what the built command says of itself, so it needs that command to run here.
if(CMAKE_CROSSCOMPILING)
  return()
endif()

set(page ${CMAKE_CURRENT_BINARY_DIR}/steer.1)
set(environment ${PROJECT_SOURCE_DIR}/docs/reference/environment.md)
add_custom_command(OUTPUT ${page}
  COMMAND ${CMAKE_COMMAND} -DSTEER=$<TARGET_FILE:steer_cli> -DHAS_view=$<TARGET_EXISTS:steer-view>
    -DHAS_plan=$<TARGET_EXISTS:steer-plan>
    -DVERSION=${PROJECT_VERSION} -DENVIRONMENT_PAGE=${environment} -DPAGE=${page}
    -P ${CMAKE_CURRENT_SOURCE_DIR}/write_page.cmake
  DEPENDS steer_cli $<TARGET_NAME_IF_EXISTS:steer-view> $<TARGET_NAME_IF_EXISTS:steer-plan>
    steer.1.in write_page.cmake ${environment}
  VERBATIM)
add_custom_target(steer_manual ALL DEPENDS ${page})
install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT client)
