set(package lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/steer)
pybind11_add_module(_client NO_EXTRAS binding.cpp)
target_link_libraries(_client PRIVATE steer_json_forms)
target_compile_options(_client PRIVATE -O1)  # it only passes calls on, and builds in half the time
file(RELATIVE_PATH package_to_lib ${CMAKE_INSTALL_PREFIX}/${package} ${CMAKE_INSTALL_FULL_LIBDIR})
# A wheel has the libraries in the package's own folder.
set_property(TARGET _client PROPERTY INSTALL_RPATH $ORIGIN $ORIGIN/${package_to_lib} ${CMAKE_INSTALL_RPATH})
install(TARGETS _client DESTINATION ${package} COMPONENT python)
install(DIRECTORY steer/ DESTINATION ${package} COMPONENT python PATTERN __pycache__ EXCLUDE)
