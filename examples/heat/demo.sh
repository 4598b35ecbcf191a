#!/usr/bin/env bash
# Starts heat on 4 ranks and steers it, printing each command. `steer` must be on the PATH.
# Usage: demo.sh FOLDER_OF_HEAT FOLDER_FOR_PICTURES
set -euo pipefail
heat=$(realpath "${1:?give the folder of the heat program}")
cd "${2:?give a folder for the pictures}"

# The demo neither sees nor disturbs the user's own jobs.
unset "${!STEER_@}"
STEER_DIR=$(mktemp -d)
export STEER_DIR

# Open MPI must be told that more ranks than cores are fine, and that root may run them.
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

job=
clean_up() {
  if [[ $job ]] && kill "$job" 2>/dev/null; then wait "$job" || true; fi
  rm -rf "$STEER_DIR"
}
trap clean_up EXIT

say() { printf '\n# %s\n' "$*"; }
show() {
  printf '$ %s\n' "$*"
  "$@"
}

say "Start the simulation as usual."
echo '$ mpirun -n 4 ./heat &'
(cd "$heat" && exec mpirun -n 4 ./heat </dev/null) &
job=$!
show steer status --wait --timeout 120

say "Take a snapshot. Every rank's part is from the same time step."
show steer get temperature mean -o snapshot.npz
has_display=${DISPLAY:+yes}
[[ $has_display ]] || show steer view temperature --range 20:100 --screenshot before.png

say "Write a parameter. It changes at one place on all ranks, and the heat starts to spread."
show steer set diffusivity=0.2
sleep 1
[[ $has_display ]] || show steer view temperature --range 20:100 --screenshot after.png

say "Fire an action."
show steer action reheat 250

say "Pause, go on by one time step, and resume."
show steer pause
show steer step
show steer get mean
show steer resume

if [[ $has_display ]]; then
  say "Watch it live. Press q to close the window."
  show steer view temperature --close-after 15 || show steer view temperature --screenshot after.png
fi

say "End the run, by lowering its number of steps."
show steer set steps=0
wait "$job"
job=
[[ $has_display ]] || say "There is no display, so see before.png and after.png in $PWD."
