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
