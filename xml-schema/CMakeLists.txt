steer_part(steer_schema
  conversion.cpp date.cpp description.cpp expression/condition.cpp expression/derived.cpp expression/evaluator.cpp
  expression/field_reader.cpp expression/functions.cpp expression/parser.cpp expression/scanner.cpp
  expression/staggering.cpp expression/term_builder.cpp point_names.cpp protection.cpp reading/element.cpp
  reading/read_data.cpp reading/read_geometry.cpp reading/read_graph.cpp reading/read_interaction.cpp
  reading/read_ports.cpp reading/read_schedule.cpp reading/reader.cpp reading/routines.cpp reading/source.cpp
  shape_functions.cpp task_graph.cpp type.cpp value.cpp)
target_link_libraries(steer_schema PUBLIC steer_base steer_redistribution PRIVATE pugixml::pugixml)
# Without these, square roots and comparisons are not vectorised. They change no result.
set_source_files_properties(expression/evaluator.cpp PROPERTIES COMPILE_OPTIONS "-fno-math-errno;-fno-trapping-math")

# Only programs read models. libsteer is sent the wiring, with its units as numbers.
if(STEER_WITH_CLIENT)
  add_subdirectory(coupling)
endif()

install(FILES steer.xsd steer.dtd DESTINATION ${CMAKE_INSTALL_DATADIR}/steer)
