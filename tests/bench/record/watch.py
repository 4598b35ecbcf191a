"""What a recording costs. docs/internals/benchmarks.md has the method. Usage: watch.py BUILD_FOLDER [ROUNDS]

The frames go under the build folder, or under STEER_BENCH_FOLDER, which needs 2 GiB."""
import contextlib
import json
import mmap
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pipes import LONG_PATIENCE, PATIENCE, Process

BUILD = Path(sys.argv[1]).resolve()
ROUNDS = int(sys.argv[2]) if len(sys.argv) > 2 else 15
PROGRAMS = BUILD / "tests/bench"
SIDE, FRAMES = 256, 15
FILLING = 5  # frames, during which the job and the recorder touch their buffers for the first time


@contextlib.contextmanager
def started(*command, **options):
    with Process(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def cube(side):
    """A new job for each recording, since a job that runs would take the processor from the plain write."""
    name = f"cube{time.monotonic_ns()}"
    os.environ.update(STEER_JOB=name, STEER_LAUNCH=name)
    return started(PROGRAMS / "cube", Path(__file__).resolve().parents[1] / "cube.xml", side)


def record(folder, frames):
    return [BUILD / "bin/steer", "record", "dense", "-o", folder, "--frames", str(frames), "--lossless", "--wait",
            "--json"]


def warm_free_memory():
    """A virtual machine may give its free pages back to its host, and they then cost several times the write to touch.
    Without this, whichever program happens to get those is the slower."""
    mmap.mmap(-1, 3 << 30, mmap.MAP_PRIVATE | mmap.MAP_POPULATE).close()


def seconds_a_frame(command, folder):
    """Once under way, from the files' times, and then with the program's start and end."""
    folder.mkdir()
    warm_free_memory()
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, timeout=LONG_PATIENCE)
    whole = time.perf_counter() - start
    files = [file.stat() for file in folder.glob("*.hdf")]
    assert len(files) == FRAMES and all(file.st_size >= 8 * SIDE**3 for file in files)
    ends = sorted(file.st_mtime for file in files)[FILLING - 1:]
    shutil.rmtree(folder)
    return (ends[-1] - ends[0]) / (len(ends) - 1), whole / FRAMES


def recording(folder):
    with cube(SIDE):
        subprocess.run([BUILD / "bin/steer", "get", "lost", "--wait"], check=True, capture_output=True,
                       timeout=PATIENCE)
        return seconds_a_frame(record(folder, FRAMES), folder)


def plain(folder):
    return seconds_a_frame([PROGRAMS / "plain_hdf5", folder, str(SIDE), str(FRAMES)], folder)


def interval(samples):
    """The median, and its 95% interval by resampling."""
    chance = random.Random(0)
    medians = sorted(statistics.median(chance.choices(samples, k=len(samples))) for _ in range(2000))
    return statistics.median(samples), medians[50], medians[-51]


def speed(folder, target=0.8):
    rounds = []
    for turn in range(ROUNDS + 1):
        order = random.Random(turn).sample([("own", recording), ("floor", plain), ("control", plain)], 3)
        rounds.append({name: measure(folder) for name, measure in order})
    del rounds[0]
    for which, what in enumerate([f"Recording {SIDE}^3 doubles from 2 ranks, against a plain HDF5 write",
                                  f"The same with the start and the end of {FRAMES} frames"]):
        own, floor = (statistics.median(each[name][which] for each in rounds) * 1e3 for name in ("own", "floor"))
        ratio, control = (interval([each["floor"][which] / each[name][which] for each in rounds])
                          for name in ("own", "control"))
        verdict = "met" if ratio[1] >= target else "MISSED" if ratio[2] < target else "undecided"
        print(f"{what}\n  {own:.4g} ms a frame against {floor:.4g} ms:",
              "speed {:.3f} [{:.3f}, {:.3f}],".format(*ratio),
              "control {:.3f} [{:.3f}, {:.3f}]".format(*control) + f", target {target}: {verdict}" * (which == 0),
              flush=True)


def resident(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def memory(folder, frames=10000, most_growth=1):
    """Each figure is the median over 1,000 frames. The recording goes on beyond the last, to be there to measure."""
    with cube(16) as job, started(*record(folder, 2 * frames), stdout=subprocess.PIPE,
                                  stderr=subprocess.DEVNULL) as recorder:
        samples, ends, deadline = [], [], time.monotonic() + LONG_PATIENCE
        for count in range(100, frames + 1, 100):
            while not (folder / f"frame-{count - 1:09}.hdf").exists():
                assert recorder.poll() is None and time.monotonic() < deadline, "the recorder has stopped"
                time.sleep(0.005)
            samples.append((resident(recorder), resident(job)))
            ends.append(time.perf_counter())
        recorder.terminate()
        assert json.loads(recorder.communicate()[0])["dropped"] == 0
    for which, name in enumerate(["the recorder", "the recorded job's rank 0"]):
        early, late = (statistics.median(each[which] for each in part) for part in (samples[10:20], samples[-10:]))
        print(f"Memory of {name}, in the second and the last thousand of {frames} frames\n  {early:.2f} MiB, then",
              f"{late:.2f} MiB: target a growth under {most_growth} MiB:",
              "met" if late - early < most_growth else "MISSED")
    print(f"The time for a frame of 16^3 doubles, in the same two thousands\n  {ends[19] - ends[9]:.3f} ms, then",
          f"{ends[-1] - ends[-11]:.3f} ms", flush=True)


with tempfile.TemporaryDirectory(dir=os.environ.get("STEER_BENCH_FOLDER", BUILD)) as scratch, \
        tempfile.TemporaryDirectory() as os.environ["STEER_DIR"]:
    speed(Path(scratch) / "large")
    memory(Path(scratch) / "small")
