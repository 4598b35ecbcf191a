"""Measurements in interleaved pairs, and the job that several benchmarks read. The argument is the build folder."""
import contextlib
import math
import os
import random
import re
import statistics
import sys
import time
from pathlib import Path

import steer
from pipes import Process

HERE = Path(__file__).resolve().parent
PROGRAMS = Path(sys.argv[1]).resolve() / "tests/bench"


def timed(work):
    def measure():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start
    return measure


def estimate(samples):
    ordered, middle, margin = sorted(samples), len(samples) // 2, math.ceil(0.98 * math.sqrt(len(samples)))
    return ordered[middle], ordered[middle - margin], ordered[middle + margin]


def compare(what, subject, baseline, target, rounds=41, as_speed=True):
    """As pairs.hpp does. The target is a least speed, or a most time."""
    times = [[], [], []]
    for turn in range(-3, rounds):
        for which in random.Random(turn).sample(range(3), 3):
            times[which].append([subject, baseline, baseline][which]())
    pairs = [list(zip(times[which], times[1]))[3:] for which in (0, 2)]
    ratio, control = (estimate([base / own if as_speed else own / base for own, base in side]) for side in pairs)
    verdict = "no target"
    if target:
        worst, best = (ratio[1] - target, ratio[2] - target) if as_speed else (target - ratio[2], target - ratio[1])
        verdict = f"target {target}: " + ("met" if worst >= 0 else "MISSED" if best < 0 else "undecided")
    print(f"{what}\n  {statistics.median(times[0]) * 1e3:.4g} ms against {statistics.median(times[1]) * 1e3:.4g} ms:",
          "{} {:.3f} [{:.3f}, {:.3f}],".format("speed" if as_speed else "time", *ratio),
          "control {:.3f} [{:.3f}, {:.3f}],".format(*control), verdict, flush=True)


@contextlib.contextmanager
def cube(side, on_host=(), **variables):
    name = f"cube{side}"
    first = Process([*on_host, PROGRAMS / "cube", HERE / "cube.xml", side],
                    env={**os.environ, "STEER_JOB": name, "STEER_LAUNCH": name, **variables})
    try:
        yield steer.connect(name, wait=True, timeout=120), first
    finally:
        first.kill()
        first.wait()


def resident(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024
