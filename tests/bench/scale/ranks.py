"""What more ranks cost. docs/internals/benchmarks.md has the method. Usage: ranks.py BUILD_FOLDER"""
import os
import subprocess
import tempfile
from pathlib import Path

import steer
from pairs import PROGRAMS, estimate, resident, timed
from pipes import Process


def launch(size):
    first = Process([PROGRAMS / "throng", size], stdout=subprocess.PIPE,
                    env={**os.environ, "STEER_START": "paused", "STEER_JOB": f"of{size}"})
    return first, *map(float, first.read_line().split())


def end(first):
    first.kill()
    first.communicate()  # which waits for all the ranks, as they share its output


def connections(process):
    return sum("socket" in str(path.readlink()) for path in Path(f"/proc/{process.pid}/fd").iterdir())


def measure(size):
    """Each figure's samples."""
    found = {"fork": [], "start": []}
    for turn in range(11):
        first, forked, started = launch(size)
        found["fork"].append(forked)
        found["start"].append(started)
        if turn < 10:
            end(first)
    try:
        job = steer.connect(f"of{size}", timeout=120)
        job.step("time:iterate")
        for name, work in [("status", job.status), ("write", lambda: job.set(x=1)),
                           ("reduce", lambda: job.reduce("u"))]:
            found[name] = [timed(work)() for _ in range(44)][3:]
        return found, resident(first), connections(first)
    finally:
        end(first)


def main():
    print("Milliseconds, as a median and its interval, and then as a multiple of the bare fork or of 2 ranks' figure.")
    least = None
    for size in [2, 4, 16, 64, 256]:
        samples, memory, sockets = measure(size)
        times = {name: [1e3 * seconds for seconds in estimate(found)] for name, found in samples.items()}
        least = least or (times, memory)
        print(f"{size} ranks: rank 0 has {memory:.1f} MiB ({memory / least[1]:.2f}) and {sockets} sockets")
        for name in ["start", "status", "write", "reduce"]:
            floor = times["fork"][0] if name == "start" else least[0][name][0]
            print("  {:7}{:8.2f} [{:.2f}, {:.2f}]  ({:.1f})".format(name, *times[name], times[name][0] / floor))


with tempfile.TemporaryDirectory() as folder:
    os.environ["STEER_DIR"] = folder
    main()
