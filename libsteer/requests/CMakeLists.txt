target_sources(steer_runtime PRIVATE
  admission.cpp codec.cpp query_admission.cpp replies.cpp rights.cpp table_admission.cpp)
