# The conda package of the library, the commands, the recorder and the Python package, from this source tree:
#   rattler-build build --recipe cmake/conda --output-dir build/conda -c conda-forge
package:
  name: steer
  version: 0.1.0

source:
  path: ../..

build:
  script:
    - >-
      cmake -S . -B built -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_PREFIX_PATH="$PREFIX"
      -DPython_EXECUTABLE="$PYTHON" -DHDF5_ROOT="$PREFIX" -DBUILD_TESTING=OFF -DSTEER_WITH_FORTRAN=OFF
      -DSTEER_WITH_JAVA=OFF -DSTEER_WITH_MPI=OFF -DSTEER_WITH_SIMGRID=OFF -DSTEER_WITH_VTK=OFF
    - cmake --build built --parallel "$CPU_COUNT"
    - cmake --install built

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - cli11
    - cppzmq
    - flatbuffers
    - fmt
    - hdf5 * nompi*
    - nlohmann_json
    - openssl
    - pugixml
    - pybind11
    - python
    - udunits2
    - utfcpp
    - zeromq
    - zlib
    - zstd
  run:
    - numpy
    - python
    - udunits2
  # Only their headers are used.
  ignore_run_exports:
    by_name:
      - flatbuffers
      - fmt

tests:
  - script:
      - steer check "$PREFIX/share/steer/examples/heat/heat.xml"
  - python:
      imports:
        - steer
      pip_check: false

about:
  summary: Computational steering and monitoring of parallel simulations
  license: BSD-3-Clause
  license_file: LICENSE
