"""What a viewer costs a job, and whether its memory grows. docs/internals/benchmarks.md has the method.
Usage: watch.py BUILD_FOLDER [ROUNDS [FRAMES]]"""
import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pipes import LONG_PATIENCE, Process

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1]).resolve()
ROUNDS, FRAMES = (int(given) for given in sys.argv[2:] + ["21", "10000"][len(sys.argv) - 2:])
CORES = sorted(os.sched_getaffinity(0))


@contextlib.contextmanager
def running(command, cores, output=subprocess.PIPE, errors=None):
    with Process(command, stdout=output, stderr=errors, preexec_fn=lambda: os.sched_setaffinity(0, cores)) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGCONT)
            process.terminate()


@contextlib.contextmanager
def watched(side, log, *flags):
    """The job and all its threads have the first core, and the viewer's window the others."""
    job = BUILD / "tests/bench/smoothing", HERE / "smoothing.xml", side
    viewer = BUILD / "bin/steer-view", "--json", *flags
    with open(log, "w") as steps, running(job, CORES[:1], steps), running(viewer, CORES[1:]) as process:
        yield process


def interval(samples):
    """The median, and its 95% confidence interval from order statistics."""
    reach = min(int(np.ceil(0.98 * len(samples)**0.5)), (len(samples) - 1) // 2)
    return np.sort(samples)[len(samples) // 2 + np.array([0, -reach, reach])]


def percent(found):
    return "{:.2%} [{:.2%}, {:.2%}]".format(*found)


def judge(before, samples, after):
    found = interval(samples)
    verdict = "met" if found[2] < 0.02 else "MISSED" if found[1] >= 0.02 else "undecided"
    print(f"  {before} {percent(found)} {after}, target 2%: {verdict}", flush=True)


def cost(log, axis):
    """Seconds in which the viewer runs, is stopped, and is stopped again, in random order."""
    spans = [[], [], []]
    with watched(256, log, "--slice", axis, "--rate", 10) as viewer:
        time.sleep(5)
        for turn in range(ROUNDS):
            for which in random.Random(turn).sample(range(3), 3):
                viewer.send_signal(signal.SIGSTOP if which else signal.SIGCONT)
                start = time.monotonic() + 0.1
                time.sleep(1.1)
                spans[which].append((start, time.monotonic()))
    ends, inside, other = np.loadtxt(log.read_text().splitlines()[:-1], unpack=True)

    def measure(start, end):
        first, last = np.searchsorted(ends, [start, end]) - [0, 1]
        whole = ends[last] - ends[first]
        return whole / (last - first), inside[first + 1:last + 1].sum() / whole, (other[last] - other[first]) / whole

    (step, lost, spent), (alone, *_), (again, *_) = (np.array([measure(*span) for span in side]).T for side in spans)
    print(f"A window that slices 256^3 doubles across {axis}, at {rate(log, axis):.1f} frames a second")
    judge("the simulation's thread is inside Steer's calls for", lost, "of the time")
    judge("Steer's work on all the job's threads takes", spent, "of a core")
    judge(f"a step takes {np.median(step) * 1e3:.4g} ms against {np.median(alone) * 1e3:.4g} ms:", step / alone - 1,
          f"more, control {percent(interval(again / alone - 1))}")


def rate(log, axis):
    """From two runs, so that the start of the viewer cancels."""
    seconds = []
    for frames in (5, 55):
        with watched(256, log, "--slice", axis, "--rate", 10, "--frames", frames) as viewer:
            start = time.monotonic()
            viewer.wait(120)
            seconds.append(time.monotonic() - start)
    return 50 / (seconds[1] - seconds[0])


def memory(log):
    sizes = []
    with watched(64, log, "--rate", 1000, "--size", "400x300", "--frames", FRAMES) as viewer:
        deadline = time.monotonic() + LONG_PATIENCE
        while viewer.poll() is None:
            assert time.monotonic() < deadline, "the viewer does not end"
            pages = int(Path(f"/proc/{viewer.pid}/statm").read_text().split()[1])
            sizes.append(pages * os.sysconf("SC_PAGESIZE") / 2**20)
            time.sleep(0.05)
        frames = json.loads(viewer.communicate()[0])["frames"]
    tenths = [np.median(tenth) for tenth in np.array_split(sizes, 10)]
    growth = tenths[-1] / tenths[1] - 1
    print(f"The viewer's memory over {frames} frames\n  {tenths[1]:.1f} MiB in the second tenth of them, and "
          f"{tenths[-1]:.1f} MiB in the last: {growth:+.2%}, target 2%:", "met" if growth < 0.02 else "MISSED")


def main(folder):
    if len(CORES) < 2:
        sys.exit("This needs two cores: one for the job, and one for the viewer.")
    os.sched_setaffinity(0, CORES[1:])
    server = "Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset", "-screen", 0, "1280x800x24"
    with running(server, CORES[1:], errors=subprocess.DEVNULL) as x:
        os.environ.update(STEER_DIR=str(folder), DISPLAY=":" + x.read_line().strip())
        print("Medians, with 95% confidence intervals.")
        for axis in "zx":
            cost(folder / "steps", axis)
        memory(folder / "steps")


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
