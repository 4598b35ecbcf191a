add_subdirectory(fortran)
add_subdirectory(java)
add_subdirectory(python)
