target_sources(steer_runtime PRIVATE
  collectives.cpp component_config.cpp file_rendezvous.cpp instance.cpp launch_matcher.cpp placement.cpp
  resource_needs.cpp settings.cpp startup.cpp)
