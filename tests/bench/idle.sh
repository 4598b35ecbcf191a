#!/usr/bin/env bash
# What Steer costs while nobody steers. docs/internals/benchmarks.md has the method. Usage: idle.sh BUILD_FOLDER
set -euo pipefail
build=$(realpath "${1:?give a build folder}")
tests=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
bench=$build/tests/bench
unset "${!STEER_@}"
STEER_DIR=$(mktemp -d)
export STEER_DIR OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_hwloc_base_binding_policy=core # as srun leaves them
trap 'jobs -p | xargs -r kill; rm -rf "$STEER_DIR"' EXIT
cd "$build/examples/heat"

echo "$(nproc) cores of $(sed -n '/^model name/{s/.*: //p;q}' /proc/cpuinfo). Medians, with 95% confidence intervals."
"$bench/annotation" "$tests/job/programs/drifter.xml"
mpirun -n 2 "$bench/heat_overhead"

mpirun -n 2 ./heat >/dev/null &
"$bench/write_latency"
wait

added=$(($("$bench/footprint" heat.xml) - $("$bench/footprint_plain" heat.xml)))
echo "Resident memory that the library adds to a C program, shared libraries and proxy included"
echo "  $added KiB, target 12288: $( ((added < 12288)) && echo met || echo MISSED)"
