# Everything that the build and the tests need, without root. See docs/install.md.
name: asor
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - cmake
  - make
  - pkg-config
  - openmpi
  - libboost-devel
  - libboost-mpi
  - libhwy
  - suitesparse
  - hdf5=*=mpi_openmpi_*
  - cli11
  - fmt
  - fast_float
  - nlohmann_json
  - tomlplusplus
  - libarchive
  - zlib
  - metis
  - catch2
  - python
  - pip
  - pybind11
  - scikit-build-core
  - mpi4py
  - h5py
  - scipy
  - matplotlib-base
  - pytest
  - scikit-fem
  - pyamg
