set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
foreach(schema steer model)
  add_custom_command(
    OUTPUT ${generated}/${schema}_generated.h
    COMMAND ${FLATC} --cpp --scoped-enums --gen-object-api --reflect-types -o ${generated} ${CMAKE_CURRENT_SOURCE_DIR}/${schema}.fbs
    DEPENDS ${schema}.fbs
    VERBATIM)
endforeach()

steer_part(steer_protocol
  address.cpp compression.cpp contact.cpp contact_folder.cpp doorkeeper.cpp earlier_file.cpp journal_lines.cpp
  kept_file.cpp keys.cpp ledger.cpp listener.cpp messages.cpp private_file.cpp process_identity.cpp proxy_card.cpp
  query.cpp record.cpp running_clock.cpp setting.cpp shared_memory.cpp socket.cpp
  ${generated}/steer_generated.h)
target_include_directories(steer_protocol SYSTEM PUBLIC ${generated} ${CPPZMQ_INCLUDE_DIR} ${FLATBUFFERS_INCLUDE_DIR})
target_link_libraries(steer_protocol
  PUBLIC steer_schema Steer::redistribution PkgConfig::ZeroMQ
  PRIVATE nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

steer_part(steer_posts channel.cpp items.cpp model_line.cpp ${generated}/model_generated.h)
target_link_libraries(steer_posts PUBLIC steer_protocol)
