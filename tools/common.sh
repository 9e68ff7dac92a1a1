# shellcheck shell=bash
# shellcheck disable=SC2034  # The scripts that source this file use the lists.
# What the scripts in this folder share. Sourcing it moves to the top of the project.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# "a|b" is the first of these that the system offers, and "a>=1" needs that version.
common_packages=(
  g++ make cmake pkg-config 'libhwy-dev>=1.0' libsuitesparse-dev libfmt-dev libfast-float-dev
  nlohmann-json3-dev libarchive-dev 'libtiff-dev>=4.5' zlib1g-dev libmetis-dev
)
build_packages=("${common_packages[@]}" openmpi-bin libopenmpi-dev libboost-mpi-dev libhdf5-openmpi-dev
  libcli11-dev libtomlplusplus-dev)
python_packages=(python3 python3-dev pybind11-dev python3-h5py python3-scipy python3-matplotlib
  python3-tifffile)
test_packages=('libcatch2-dev|catch2' python3-pytest python3-mpi4py python3-netcdf4
  libtiff-tools gfortran git dpkg-dev file)
peer_packages=(libpetsc-real-dev libhypre-dev libfftw3-dev python3-dolfinx time)
slurm_packages=(slurmctld slurmd slurm-client munge iproute2)

cores=$(getconf _NPROCESSORS_ONLN)
export CTEST_PARALLEL_LEVEL=${CTEST_PARALLEL_LEVEL:-2}

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# choose_package installed|offered WISH: prints the first package that fits the wish.
choose_package() {
  local choice choices name version
  IFS='|' read -ra choices <<<"$2"
  for choice in "${choices[@]}"; do
    name=${choice%>=*}
    if [[ $1 == installed ]]; then
      version=$(dpkg-query -W -f '${db:Status-Status} ${Version}\n' "$name" 2>/dev/null | sed -n 's/^installed //p')
    else
      version=$(LC_ALL=C apt-cache policy "$name" | sed -n 's/^ *Candidate: \([0-9]\)/\1/p')
    fi
    [[ -n $version ]] || continue
    if [[ $choice == "$name" ]] || dpkg --compare-versions "$version" ge "${choice#*>=}"; then
      echo "$name"
      return
    fi
  done
  return 1
}

# Installs those of these Debian packages that are missing, or says what to install.
install_packages() {
  if [[ -n ${ASOR_NO_INSTALL:-} || -f ${CONDA_PREFIX:-/nowhere}/include/hwy/highway.h ]]; then
    return
  fi
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. If the build fails, install the" >&2
    echo "equivalents of these packages, or use environment.yml (see docs/install.md): $*" >&2
    return
  fi
  local wish missing=() chosen=() lacking=() as_root=()
  for wish in "$@"; do
    choose_package installed "$wish" >/dev/null || missing+=("$wish")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || sudo -v; }; then
      echo "Have these installed, or use environment.yml (see docs/install.md): ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update
  for wish in "${missing[@]}"; do
    chosen+=("$(choose_package offered "$wish")") || lacking+=("$wish")
  done
  if ((${#lacking[@]} > 0)); then
    echo "This system does not offer ${lacking[*]}, so nothing is installed." >&2
    echo "Use environment.yml, or a newer system: docs/install.md has both." >&2
    exit 1
  fi
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${chosen[@]}"
}

# build PRESET TARGET [CMAKE OPTION...]
build() {
  cmake --preset "$1" "${@:3}"
  cmake --build --preset "$1" --parallel "$cores" --target "$2"
}
