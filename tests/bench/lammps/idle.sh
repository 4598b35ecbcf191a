#!/usr/bin/env bash
# What steer-lmp costs while nobody steers. docs/internals/benchmarks.md has the method. Usage: idle.sh BUILD_FOLDER [ROUNDS]
set -euo pipefail
build=$(realpath "${1:?give a build folder}")
program=$build/tests/bench/lammps_overhead
if [[ ! -x $program ]]; then
  echo "$program was not built. Install liblammps-dev, and build again." >&2
  exit 1
fi
unset "${!STEER_@}"
STEER_DIR=$(mktemp -d)
export STEER_DIR OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_hwloc_base_binding_policy=core # as srun leaves them
trap 'rm -rf "$STEER_DIR"' EXIT

processor=$(sed -n '/^model name/{s/.*: //p;q}' /proc/cpuinfo)
echo "2 ranks on $(nproc) cores of $processor. Medians, with 95% confidence intervals."
mpirun -n 2 "$program" "$build/examples/lammps/in.melt" "${@:2}"
