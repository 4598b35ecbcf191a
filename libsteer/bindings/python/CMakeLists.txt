# steer.simulation is pure Python, so it needs an interpreter's version and nothing to build with.
if(NOT STEER_WITH_PYTHON OR NOT Python_Interpreter_FOUND)
  return()
endif()

set(package lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/steer)
install(DIRECTORY steer/ DESTINATION ${package} COMPONENT python PATTERN __pycache__ EXCLUDE)
