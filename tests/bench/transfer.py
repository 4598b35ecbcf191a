"""What a snapshot costs. docs/internals/benchmarks.md has the method. Usage: transfer.py BUILD_FOLDER"""
import ctypes
import os
import subprocess
import tempfile
import time

import numpy as np
import steer
from pairs import PROGRAMS, compare, cube, resident, timed
from pipes import LONG_PATIENCE
from sst_runs import against_adios


def other_data(job, memcpy):
    for name, what in [("cyclic", "a block-cyclic matrix, to one block"), ("arrays", "particles in arrays"),
                       ("structs", "particles in structs"), ("mesh", "a mesh of tetrahedra")]:
        compare(f"As many bytes of {what}, against memcpy", timed(lambda: job.get(name)), memcpy, 0.8, rounds=21)

    def frame():
        with job.frames("dense", lossless=True, buffer_bytes=2**27) as frames:
            return timed(lambda: [next(frames) is None for _ in range(8)])() / 8 if next(frames) else None

    compare("A frame of a lossless subscription to the cube, against memcpy", frame, memcpy, 0.8, rounds=11)


def memory(job, first):
    time.sleep(3)
    for transport in ["auto", "tcp"]:
        before = resident(first)
        with steer.connect(job.name, transport=transport) as client:
            during = max((client.get("dense") is None) + resident(first) for _ in range(5))
        time.sleep(3)
        print(f"Memory that rank 0 gains, in shares of 64 MiB, over {transport}\n  {(during - before) / 64:.2f} with a "
              f"client, and {(resident(first) - before) / 64:.2f} once it has left", flush=True)


def lost_time(job, client):
    def lost():
        before = job.get("lost")
        client.get("dense")
        return job.get("lost") - before

    def memcpy():
        job.action("memcpy")
        return job.get("memcpy")

    return lost, memcpy


def main():
    source, target = np.ones(256**3), np.ones(256**3)
    memcpy = timed(lambda: ctypes.memmove(target.ctypes.data, source.ctypes.data, source.nbytes))
    with cube(256) as (job, first):
        memory(job, first)
        whole = timed(lambda: job.get("dense"))
        compare("256^3 doubles from 2 ranks to NumPy, against one thread's memcpy", whole, memcpy, 1.2)
        compare("The same with ghost cells", timed(lambda: job.get("ghosts")), memcpy, 0.9)
        compare("The same transposed", timed(lambda: job.get("transposed")), memcpy, 0.4)

        remote = steer.connect(job.name, transport="tcp")
        for name, client in [("one host", job), ("TCP", remote)]:
            compare(f"What rank 0 loses to a snapshot over {name}, against a memcpy of its share",
                    *lost_time(job, client), 1.2, rounds=21, as_speed=False)
        agreement = timed(lambda: job.get("lost"))
        for axis, region in [("z", np.s_[:, :, 100]), ("y", np.s_[:, 100, :]), ("x", np.s_[100, :, :])]:
            one_slice = timed(lambda: job.get("dense", region=region))
            compare(f"A slice across {axis}, less the snapshot of a scalar, against the whole field",
                    lambda: one_slice() - agreement(), whole, 0.03, as_speed=False)
        compare("A bare loop over one rank's part of that slice across x, against the whole field",
                lambda: job.action("gather") and job.get("memcpy"), whole, None, as_speed=False)
        with cube(552) as (large, _):
            compare("The time for each byte at ten times the size", lambda: timed(lambda: large.get("dense"))()
                    * (256 / 552)**3, whole, 1.25, rounds=11, as_speed=False)
        other_data(job, memcpy)
        against_adios("The first, against ADIOS2 SST", whole, 5)
    with cube(256, BUSY="1") as (job, _):
        compare("What rank 0 loses to a snapshot while the ranks are bound and busy, against a memcpy of its share",
                *lost_time(job, job), 1.2, rounds=21, as_speed=False)
        compare("That snapshot, against memcpy", timed(lambda: job.get("dense")), memcpy, None, rounds=21)
    subprocess.run(["mpirun", "-n", "2", PROGRAMS / "against_scalapack"], check=True, timeout=LONG_PATIENCE)
    subprocess.run([PROGRAMS / "overlaps"], check=True, timeout=LONG_PATIENCE)


with tempfile.TemporaryDirectory() as folder:
    os.environ.update(STEER_DIR=folder, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    print("Medians, with 95% confidence intervals.")
    main()
