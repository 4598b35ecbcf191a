steer_part(steer_schema
  conversion.cpp date.cpp description.cpp expression/condition.cpp point_names.cpp protection.cpp reading/element.cpp
  reading/read_data.cpp reading/read_geometry.cpp reading/read_graph.cpp reading/read_interaction.cpp
  reading/read_ports.cpp reading/read_schedule.cpp reading/reader.cpp reading/routines.cpp reading/source.cpp
  shape_functions.cpp task_graph.cpp type.cpp value.cpp)
target_link_libraries(steer_schema PUBLIC steer_base PRIVATE pugixml::pugixml)

# Only programs read models. libsteer is sent the wiring, with its units as numbers.
if(STEER_WITH_CLIENT)
  add_subdirectory(coupling)
endif()

install(FILES steer.xsd steer.dtd DESTINATION ${CMAKE_INSTALL_DATADIR}/steer)
