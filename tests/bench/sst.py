"""ADIOS2's SST at its best known settings: 2 writers of a 256^3 cube, or its reader, which prints each step's seconds.

Usage: sst.py write|read STEPS INTERFACE. It runs under the Python and the MPI that came with ADIOS2.
"""
import sys
import time

import numpy as np
from adios2 import bindings as adios2
from mpi4py import MPI

writing, steps = sys.argv[1] == "write", int(sys.argv[2])
adios = adios2.ADIOS(MPI.COMM_WORLD)
io = adios.DeclareIO("cube")
io.SetEngine("SST")
io.SetParameters({"SpeculativePreloadMode": "OFF", "NetworkInterface": sys.argv[3], "QueueLimit": "1"})
cells = np.ones((128 if writing else 256, 256, 256))
stream = io.Open("cube", adios2.Mode.Write if writing else adios2.Mode.Read)
if writing:
    variable = io.DefineVariable("u", cells, [256] * 3, [128 * MPI.COMM_WORLD.rank, 0, 0], list(cells.shape))
for _ in range(steps):
    start = time.perf_counter()
    stream.BeginStep()
    stream.Put(variable, cells) if writing else stream.Get(io.InquireVariable("u"), cells)
    stream.EndStep()
    if not writing:
        print(time.perf_counter() - start)
stream.Close()
