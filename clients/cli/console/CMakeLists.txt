steer_part(steer_console page.cpp terminal.cpp)
target_link_libraries(steer_console PUBLIC steer_invocation)
target_sources(steer_cli PRIVATE
  completion.cpp log_command.cpp profile_command.cpp top_command.cpp trace.cpp)
target_link_libraries(steer_cli PRIVATE steer_console steer_discovery steer_journal_reader)
install(FILES steer.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME steer COMPONENT client)
