"""Real M by N jobs, for each kind of data and each transport. consumer.py has the checks."""
import sys

import pytest

import shapes
from lab import HERE, PROGRAMS, finish

EXAMPLES = PROGRAMS.parents[1] / "examples"


@pytest.mark.parametrize("owners, consumers", [(1, 1), (3, 2), (2, 5), (7, 4), (16, 3)])
def test_each_consumer_gets_its_share_of_one_release(lab, owners, consumers):
    job = shapes.start(lab, owners)
    for transport in ["auto", "tcp"]:
        lab.run("mpirun", "-n", consumers, sys.executable, HERE / "consumer.py", transport)
    assert job.errors() == [""] * owners


def test_the_analysis_example_finds_what_one_process_does(lab):
    heat = lab.start("mpirun", "-n", 2, "./heat", 10**9, 50, cwd=EXAMPLES / "heat", STEER_START="paused")
    with lab.connect(wait=True) as job:
        job.pause()
        job.step("time:iterate")
        job.set(diffusivity=0)
        excess = job.get("temperature") - 20
        job.resume()
        lines = lab.run("mpirun", "-n", 3, EXAMPLES / "analysis/analysis", 2, 10).splitlines()
        job.set(steps=0)
    x, y = (sum((i + 0.5) * line for i, line in enumerate(excess.sum(axis))) / excess.sum() for axis in (1, 0))
    assert [line.split("0]: ")[1] for line in lines] == [f"the heat is centred at ({x:.6f}, {y:.6f})"] * 2
    finish(heat)


@pytest.mark.parametrize("size", [1, 3, 5])
def test_the_redistribution_library_works_alone(lab, size):
    assert lab.run("mpirun", "-n", size, EXAMPLES / "transpose/transpose").count(": 0 wrong elements") == size
    lab.run("mpirun", "-n", size, PROGRAMS / "overlapping_exchange")


def test_a_team_whose_calls_differ_is_refused_as_one_and_stays_in_step(lab):
    shapes.start(lab, 2)
    lab.write("team.py", """
import numpy as np, pytest, steer
from mpi4py import MPI
own = MPI.COMM_WORLD.rank
job = steer.connect(comm=MPI.COMM_WORLD)
frames = job.frames("matrix")
for call, cause in [(lambda: job.get("matrix", region=np.s_[own:, :]), "with other options"),
                    (lambda: job.get("cube" if own else "matrix"), "get of matrix, and process 1 calls get of cube"),
                    (lambda: job.reduce("cube") if own else job.get("cube"), "calls reduce of cube"),
                    (lambda: job.frames("cube", every=1 + own), "with other options"),
                    (lambda: job.get("cube", share="evne" if own else "even"), "on process 1, a share cannot be")]:
    with pytest.raises(steer.Error, match=cause):
        call()
    assert job.get("matrix").shape == next(frames)["matrix"].shape == (45, 15 + own)
""")
    lab.run("mpirun", "-n", 2, sys.executable, "team.py")
