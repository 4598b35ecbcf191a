steer_part(steer_schema
  conversion.cpp date.cpp description.cpp element.cpp expression/condition.cpp point_names.cpp protection.cpp
  read_data.cpp read_geometry.cpp read_graph.cpp read_interaction.cpp read_ports.cpp
  read_schedule.cpp reader.cpp routines.cpp source.cpp task_graph.cpp type.cpp value.cpp)
target_link_libraries(steer_schema PUBLIC steer_base PRIVATE pugixml::pugixml)

# Only programs read models. libsteer is sent the wiring, with its units as numbers.
if(STEER_WITH_CLIENT)
  add_subdirectory(coupling)
endif()

install(FILES steer.xsd steer.dtd DESTINATION ${CMAKE_INSTALL_DATADIR}/steer)
