set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
foreach(schema steer model)
  add_custom_command(
    OUTPUT ${generated}/${schema}_generated.h
    COMMAND ${FLATC} --cpp --scoped-enums --gen-object-api --reflect-types -o ${generated} ${CMAKE_CURRENT_SOURCE_DIR}/${schema}.fbs
    DEPENDS ${schema}.fbs
    VERBATIM)
endforeach()

steer_part(steer_protocol
  compression.cpp items.cpp messages.cpp query.cpp ${generated}/steer_generated.h ${generated}/model_generated.h)
target_include_directories(steer_protocol SYSTEM PUBLIC ${generated} ${FLATBUFFERS_INCLUDE_DIR} PRIVATE ${ZSTD_INCLUDE_DIR})
target_link_libraries(steer_protocol PUBLIC steer_schema Steer::redistribution PRIVATE ${CMAKE_DL_LIBS})
