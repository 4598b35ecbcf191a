target_sources(steer_runtime PRIVATE
  collectives.cpp component_config.cpp file_rendezvous.cpp instance.cpp launch_matcher.cpp needs.cpp placement.cpp
  settings.cpp startup.cpp)
