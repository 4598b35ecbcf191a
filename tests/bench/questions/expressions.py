"""What an expression and a condition cost. Usage: expressions.py BUILD_FOLDER"""
import contextlib
import os
import re
import tempfile
import time

import numpy as np
import steer
from pairs import PROGRAMS, compare, estimate, timed
from pipes import Process

SPEED = {"speed": "sqrt(u^2 + v^2 + w^2)"}


@contextlib.contextmanager
def velocity(side):
    variables = {**os.environ, "STEER_JOB": f"side{side}", "STEER_LAUNCH": f"side{side}", "STEER_START": "paused"}
    ranks = [Process([PROGRAMS / "velocity", side, rank], env=variables) for rank in range(2)]
    try:
        job = steer.connect(f"side{side}", wait=True, timeout=120)
        job.pause()
        job.step("time:iterate")
        yield job
    finally:
        for rank in ranks:
            rank.kill()
            rank.wait()


def in_numpy(job):
    found = job.get("u", "v", "w")
    return np.sqrt(found["u"] ** 2 + found["v"] ** 2 + found["w"] ** 2).max()


def seconds_of_a_turn(job):
    """The job runs for a while, and is paused before and after."""
    def turn(moment):
        return int(re.search(r"\d+", moment.place)[0])

    first, start = turn(job.pause()), time.perf_counter()
    job.resume()
    time.sleep(0.2)
    last = turn(job.pause())
    return (time.perf_counter() - start) / (last - first)


def main():
    with velocity(256) as job:
        on_the_ranks = timed(lambda: job.reduce("speed", let=SPEED))
        compare("The greatest speed of 256^3 on 2 ranks, against a loop that an action runs on both", on_the_ranks,
                timed(lambda: job.action("loop")), 1.5, as_speed=False)
        assert job.reduce("speed", let=SPEED).max == max(job.get("first"), job.get("second")) == in_numpy(job)
        compare("The same against fetching the fields into NumPy", on_the_ranks, timed(lambda: in_numpy(job)), 2, 21)
    with velocity(2) as job:
        job.pause(terms=steer.Terms(when="max(u) > 99"))
        print("A turn that does nothing but evaluate a condition on 8 cells, on 2 ranks\n  {:.0f} us [{:.0f}, {:.0f}]"
              .format(*estimate([1e6 * seconds_of_a_turn(job) for _ in range(11)])))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["STEER_DIR"] = folder
        main()
