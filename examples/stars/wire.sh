#!/bin/sh
# Wires the model that `steer run cluster.xml` holds, and starts it.
set -e
model() { steer model --job cluster --wait "$@"; }

model join evolution
model join dynamics
model policy evolution regulating
model policy dynamics constrained
model publish evolution.masses stars
model subscribe dynamics.masses stars
model start dynamics # it waits at time 0 for what evolution may yet send
model start evolution
