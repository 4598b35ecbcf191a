set(package lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/steer)
pybind11_add_module(_client NO_EXTRAS binding.cpp)
target_link_libraries(_client PRIVATE client)
target_compile_options(_client PRIVATE -O1)  # it only passes calls on, and builds in half the time
file(RELATIVE_PATH package_to_lib ${CMAKE_INSTALL_PREFIX}/${package} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_client PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_lib}")
install(TARGETS _client DESTINATION ${package})
install(DIRECTORY steer/ DESTINATION ${package} PATTERN __pycache__ EXCLUDE)
