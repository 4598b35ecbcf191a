target_sources(steer_runtime PRIVATE
  change_history.cpp comparison.cpp findings.cpp fingerprint.cpp inspector.cpp summary.cpp)
