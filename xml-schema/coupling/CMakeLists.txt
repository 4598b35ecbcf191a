steer_part(steer_model_schema
  field_places.cpp filter.cpp model.cpp read_components.cpp read_parts.cpp read_wiring.cpp reader.cpp table.cpp
  table_columns.cpp table_form.cpp table_head.cpp table_lines.cpp unit_system.cpp units.cpp wiring.cpp)
target_include_directories(steer_model_schema SYSTEM PRIVATE ${UDUNITS2_INCLUDE_DIR})
target_link_libraries(steer_model_schema PUBLIC steer_schema PRIVATE pugixml::pugixml ${UDUNITS2_LIBRARY})
