steer_part(steer_console log_command.cpp page.cpp profile_command.cpp terminal.cpp top_command.cpp)
target_link_libraries(steer_console PUBLIC steer_invocation PRIVATE steer_discovery steer_journal_reader)
target_link_libraries(steer_cli PRIVATE steer_console)
install(FILES steer.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME steer COMPONENT client)
