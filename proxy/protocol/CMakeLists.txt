set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${generated}/steer_generated.h
  COMMAND ${FLATC} --cpp --scoped-enums --gen-object-api -o ${generated} ${CMAKE_CURRENT_SOURCE_DIR}/steer.fbs
  DEPENDS steer.fbs
  VERBATIM)

steer_part(steer_protocol
  contact.cpp keys.cpp messages.cpp private_file.cpp process_identity.cpp query.cpp shared_memory.cpp socket.cpp
  ${generated}/steer_generated.h)
target_include_directories(steer_protocol SYSTEM PUBLIC ${generated} ${CPPZMQ_INCLUDE_DIR} ${FLATBUFFERS_INCLUDE_DIR})
target_link_libraries(steer_protocol
  PUBLIC steer_schema Steer::redistribution PkgConfig::ZeroMQ
  PRIVATE nlohmann_json::nlohmann_json)
