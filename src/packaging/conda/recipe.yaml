# For rattler-build. See docs/install.md.
package:
  name: asor
  version: 2.0.0

source:
  path: ../../..

build:
  script:
    - cmake -B objects -G Ninja $CMAKE_ARGS -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_INSTALL_LIBDIR=lib -DASOR_BUILD_TESTS=OFF -DASOR_BUILD_FORTRAN=OFF -DASOR_BUILD_PETSC=OFF
      -DASOR_BUILD_PYTHON=ON -DPython_EXECUTABLE="$PYTHON"
    - cmake --build objects --parallel "$CPU_COUNT"
    - cmake --install objects

requirements:
  build: [c-compiler, cxx-compiler, cmake, ninja, pkg-config]
  # SciPy is here so that the Python is one which it serves.
  host: [python, scipy, pybind11, openmpi, libboost-devel, libboost-mpi, libhwy, suitesparse >=7, metis,
         hdf5 * mpi_openmpi_*, cli11, fmt, fast_float, nlohmann_json, tomlplusplus, libarchive,
         libtiff, zlib]
  run: [python, numpy, scipy, libgcc, libstdcxx]

tests:
  - script:
      - asor solve --poisson 63x63 --method wolfe
      - python -c "import asor; assert asor.poisson(1, shape=(63, 63)).converged"

about:
  summary: Multigrid, adaptive SOR and a sparse factor for symmetric positive definite systems
