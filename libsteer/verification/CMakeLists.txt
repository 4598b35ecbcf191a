target_sources(steer_runtime PRIVATE change_history.cpp comparison.cpp findings.cpp inspector.cpp summary.cpp)
