# shellcheck shell=bash
# shellcheck disable=SC2034  # The scripts that source this file use the lists.
# What the scripts in this folder share. Sourcing it moves to the top of the project.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(
  g++ make cmake pkg-config openmpi-bin libopenmpi-dev libboost-mpi-dev libhwy-dev libeigen3-dev
  libhdf5-openmpi-dev libcli11-dev libfmt-dev libfast-float-dev nlohmann-json3-dev
  libtomlplusplus-dev libarchive-dev zlib1g-dev libmetis-dev
)
python_packages=(python3 python3-h5py python3-scipy python3-matplotlib)
test_packages=(catch2 python3-pytest gfortran git dpkg-dev file)
peer_packages=(libpetsc-real-dev libhypre-dev libfftw3-dev time)
slurm_packages=(slurmctld slurmd slurm-client munge iproute2)

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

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
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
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
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${missing[@]}"
}

# build PRESET TARGET [CMAKE OPTION...]
build() {
  cmake --preset "$1" "${@:3}"
  cmake --build --preset "$1" --parallel "$(getconf _NPROCESSORS_ONLN)" --target "$2"
}
