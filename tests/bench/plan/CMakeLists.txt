add_executable(analyst analyst.cpp)
target_link_libraries(analyst PRIVATE Steer::client MPI::MPI_CXX)
