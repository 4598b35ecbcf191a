"""What watching and waiting requests cost a job, and how that grows. docs/internals/benchmarks.md has the method.
Usage: pace.py BUILD_FOLDER [ROUNDS]"""
import contextlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import steer

from pairs import PROGRAMS, compare, resident, timed
from pipes import LONG_PATIENCE, Process

BUILD = Path(sys.argv[1]).resolve()
ROUNDS = int(sys.argv[2]) if len(sys.argv) > 2 else 11
WATCHED_SECONDS = 4


@contextlib.contextmanager
def stepper(fields=1, blocks=1, work=0, turns=0, scheduled=0, size=1, place=(), **variables):
    name = f"stepper{time.monotonic_ns()}"
    Path("counter").write_bytes(bytes(8))
    environment = {**os.environ, "STEER_JOB": name, "STEER_LAUNCH": name, "STEER_JOURNAL": "/dev/null", **variables}
    words = [*place, PROGRAMS / "stepper", "counter", fields, blocks, work, turns, scheduled]
    ranks = [Process([*words, rank, size], env=environment, stdout=subprocess.PIPE,
                     stderr=subprocess.DEVNULL if scheduled else None) for rank in range(size)]
    try:
        yield name, ranks
    finally:
        for rank in ranks:
            rank.kill()
            rank.communicate()


def results(**options):
    """Of each rank: its seconds in the loop, its peak in KiB and its gain."""
    with stepper(**options) as (_, ranks):
        return [[float(word) for word in rank.communicate(timeout=LONG_PATIENCE)[0].split()] for rank in ranks]


def seconds_a_turn(seconds):
    def turn():
        return int.from_bytes(Path("counter").read_bytes(), sys.byteorder), time.perf_counter()
    first, start = turn()
    time.sleep(seconds)
    last, end = turn()
    return (end - start) / (last - first)


def pace(what, work, **shape):
    """Each recording is timed from the start of its command, so its first frames count too. All the job's threads
    share one core, as where ranks are bound, and the recorder has another."""
    rates = []
    of_the_job, of_the_recorder = (["taskset", "-c", str(core)] for core in sorted(os.sched_getaffinity(0))[-2:])
    with stepper(work=work, place=of_the_job, **shape) as (name, ranks):
        steer.connect(name, wait=True, timeout=120).get("gain")
        before = resident(ranks[0])
        peaks = []

        def recorded():
            recorder = Process([*of_the_recorder, BUILD / "bin/steer", "--json", "record", "all", "--job",
                                name, "-o", "frames"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            seconds = seconds_a_turn(WATCHED_SECONDS)
            peaks.append(resident(ranks[0]) - before)
            recorder.terminate()
            rates.append(json.loads(recorder.communicate()[0])["frames"] / WATCHED_SECONDS)
            shutil.rmtree("frames")
            return seconds

        compare(f"A job's pace under a lossy recording, {what}", recorded, lambda: seconds_a_turn(1), 0.9, ROUNDS)
    print(f"  {statistics.median(rates):.3g} frames a second, and at most {max(peaks):.0f} MiB more on the rank")


def later_requests():
    def annotation(scheduled):
        return lambda: results(turns=3 * 10**6, scheduled=scheduled)[0][0] / 9e6
    compare("An annotation with 500 requests for later turns, against one with 1", annotation(500), annotation(1), 1.05,
            as_speed=False)
    compare("The same against one with none", annotation(500), annotation(0), None, as_speed=False)


def growth_of_a_snapshot(what, key, count):
    with stepper(work=50000, **{key: count}) as (small, first), \
            stepper(work=50000, **{key: 10 * count}) as (large, second):
        jobs = [steer.connect(name, wait=True, timeout=120) for name in (small, large)]
        added = []
        for job, ranks in zip(jobs, (first, second)):
            job.get("gain")
            before = resident(ranks[0])
            job.snapshot("all")
            added.append(resident(ranks[0]) - before)

        def of(job, other):
            def measure():
                other.pause()
                job.resume()
                return timed(lambda: job.snapshot("all"))()
            return measure

        compare(f"A snapshot of {10 * count} {what}, against one of {count}", of(jobs[1], jobs[0]), of(*jobs), 15,
                ROUNDS, as_speed=False)
    print(f"  The rank holds {added[1]:.1f} MiB more, against {added[0]:.1f} MiB")


def growth_of_a_replay(count):
    results(turns=1, STEER_JOURNAL="empty")
    for length in (count, 10 * count):
        with open(str(length), "w") as journal:
            journal.write(Path("empty").read_text())
            for turn in range(1, length + 1):
                print(json.dumps({"event": "decided", "number": turn, "after": f"(1:{turn})", "write": {"gain": turn}}),
                      json.dumps({"event": "fired", "number": turn, "date": f"(1:{turn + 1})"}), sep="\n", file=journal)
    peaks = {}

    def replay(length):
        def run():
            ranks = results(turns=length + 1, size=2, STEER_REPLAY=str(length))
            assert [gain for _, _, gain in ranks] == [length] * 2
            peaks[length] = [kib / 1024 for _, kib, _ in ranks]
        return timed(run)

    compare(f"A replay of {10 * count} writes on 2 ranks, against one of {count}", replay(10 * count), replay(count),
            15, 7, as_speed=False)
    for rank in range(2):
        print(f"  Rank {rank} peaks at {peaks[10 * count][rank]:.0f} MiB, against {peaks[count][rank]:.0f} MiB")


with tempfile.TemporaryDirectory(dir=os.environ.get("STEER_BENCH_FOLDER", BUILD)) as scratch, \
        tempfile.TemporaryDirectory() as os.environ["STEER_DIR"]:
    os.chdir(scratch)
    millisecond = int(1e-3 / min(results(work=10**7, turns=1)[0][0] / 10**7 for _ in range(5)))
    pace("with 1,000 fields of 64 bytes and 1 ms a step", millisecond, fields=1000)
    pace("with 10,000 blocks of 64 bytes and 1 ms a step", millisecond, blocks=10000)
    pace("with one field and 1 us a step", millisecond // 1000)
    later_requests()
    growth_of_a_snapshot("fields", "fields", 999)  # a description has at most 10,000 ids
    growth_of_a_snapshot("blocks", "blocks", 10000)
    growth_of_a_replay(10000)
