steer_part(steer_schema
  condition.cpp conversion.cpp date.cpp description.cpp duration.cpp element.cpp format.cpp point_names.cpp
  protection.cpp read_data.cpp
  read_geometry.cpp read_graph.cpp read_interaction.cpp read_partition.cpp read_schedule.cpp reader.cpp
  routines.cpp source.cpp task_graph.cpp text.cpp type.cpp value.cpp read_ports.cpp)
target_link_libraries(steer_schema PRIVATE pugixml::pugixml)
target_include_directories(steer_schema SYSTEM PUBLIC $<TARGET_PROPERTY:fmt::fmt-header-only,INTERFACE_INCLUDE_DIRECTORIES>)

# Only programs read models. libsteer is sent the wiring, with its units as numbers.
if(STEER_WITH_CLIENT)
  steer_part(steer_model_schema
    model/filter.cpp model/model.cpp model/read_components.cpp model/read_parts.cpp model/read_wiring.cpp model/reader.cpp
    model/table.cpp model/table_columns.cpp model/table_form.cpp model/table_head.cpp model/table_lines.cpp
    model/field_places.cpp model/unit_system.cpp model/units.cpp model/wiring.cpp)
  target_include_directories(steer_model_schema SYSTEM PRIVATE ${UDUNITS2_INCLUDE_DIR})
  target_link_libraries(steer_model_schema PUBLIC steer_schema PRIVATE pugixml::pugixml ${UDUNITS2_LIBRARY})
endif()

install(FILES steer.xsd steer.dtd DESTINATION ${CMAKE_INSTALL_DATADIR}/steer)
