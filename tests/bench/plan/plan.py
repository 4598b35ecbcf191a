"""How good and how fast the planner is. docs/internals/benchmarks.md has the method.
Usage: plan.py BUILD_FOLDER [PART...]"""
import collections
import contextlib
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pairs import HERE, PROGRAMS, estimate
from pipes import LONG_PATIENCE, Process

STAGE = PROGRAMS.parents[1] / "stage"
EXAMPLES = HERE.parents[1] / "examples"
# Side, steps, every and passes. Each is run under both divisions.
WORKLOADS = [(1500, 800, 10, 2), (1500, 600, 50, 40), (2000, 400, 20, 10), (700, 3000, 100, 20)]
CORES = 2
PROFILED_SIDES = [600, 1200, 2400]


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), text=True, capture_output=True, timeout=LONG_PATIENCE, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def plan(text, *options):
    Path("plan.xml").write_text(f"<plan>{text}</plan>")
    return json.loads(output("steer", "plan", "plan.xml", "--json", *options))


def profile(ranks, side):
    job = Process(["mpirun", "-n", str(ranks), "./heat", "1000000", str(side)], stdout=subprocess.DEVNULL)
    output("steer", "--wait", "get", "mean")
    output("steer", "profile", "--for", "1", "-o", name := f"{ranks}-{side}.json")
    output("steer", "set", "steps=1")
    assert job.wait() == 0
    return name


def place(division, simulation, analysis, side, steps, every, passes):
    return plan(f"""<platform file="here.xml" cores="{CORES}"/>
        <simulation {simulation} steps="{steps}" elements="{side**2}"
                    command="env STEER_START=paused ./heat {{steps}} {side} &gt;/dev/null"/>
        <analysis {analysis} every="{every}" command="./analyst {{division}} {{every}} {passes}"/>
        <placement division="{division}" ratio="1" channel="deep"/>""")[0]


def predict():
    """From measurements that are none of the workloads."""
    output("steer", "plan", "--calibrate", "-o", "here.xml")
    profiles = [profile(ranks, side) for ranks in (1, CORES) for side in PROFILED_SIDES]
    cost = float(output("mpirun", "-n", CORES, "./analyst", "alone", 10**6, 200))
    rows = {}
    for division in ("space", "time"):
        tiny = place(division, 'work="0"', 'cost="0"', 64, 30, 1, 0)
        serial = float(output("bash", "-c", tiny["command"])) / 30
        for workload in WORKLOADS:
            analysis = f'cost="{workload[3] * cost}s" serial="{serial}s"'
            rows[workload, division] = place(division, f'profile="{" ".join(profiles)}"', analysis, *workload)
    return rows


def accuracy():
    for source in [PROGRAMS.parents[1] / "examples/heat/heat", EXAMPLES / "heat/heat.xml", PROGRAMS / "analyst"]:
        shutil.copy(source, ".")
    predicted, measured = collections.defaultdict(list), collections.defaultdict(list)
    for turn in range(9):  # the machine's speed drifts, so each round has a calibration of its own
        rows = predict()
        for key in random.Random(turn).sample(list(rows), len(rows)):
            predicted[key].append(rows[key]["makespan"])
            measured[key].append(float(output("bash", "-c", rows[key]["command"])))
    print("Side, steps, every, passes: predicted and measured makespans, in seconds")
    errors = []
    for workload in WORKLOADS:
        space, shared = (workload, "space"), (workload, "time")
        for key in (space, shared):
            guess, truth = estimate(predicted[key]), estimate(measured[key])
            errors.append(abs(guess[0] / truth[0] - 1))
            print("  {} {:5}: {:.2f} [{:.2f}, {:.2f}], {:.2f} [{:.2f}, {:.2f}], error {:+.1%}".format(
                *key, *guess, *truth, guess[0] / truth[0] - 1))
        guess, truth = (estimate([a / b for a, b in zip(side[shared], side[space])]) for side in (predicted, measured))
        verdict = "the right winner" if (guess[0] < 1) == (truth[0] < 1) else "THE WRONG WINNER"
        print("    time over space: {:.2f}, {:.2f} [{:.2f}, {:.2f}]:".format(guess[0], *truth),
              "within the noise" if truth[1] <= 1 <= truth[2] else verdict)
    print(f"The median error is {statistics.median(errors):.1%}, and the worst {max(errors):.1%}. Target: 7%")


def sampling():
    description = (EXAMPLES / "heat/heat.xml").read_text()
    Path("heat.xml").write_text(description.replace('id="time"', 'id="time" sample="true"'))
    shutil.copy(EXAMPLES / "plans/atoms.xml", ".")
    for source, what, simulation in [("plans/atoms.c", "500 atoms, with their forces sampled", '"smpi 2000 500"'),
                                     ("plans/atoms.c", "1,000 atoms", '"smpi 2000 1000"'),
                                     ("heat/heat.c", "heat, with its loop sampled", '"smpi 9999 700" steps="3000"')]:
        output("smpicc", "-O2", EXAMPLES / source, "-o", "smpi", f"-I{STAGE}/include", f"-L{STAGE}/lib",
               "-lsteer", "-lm")
        runs = {way: [] for way in ("none", "none again", "local", "global")}
        for turn in range(21):
            for way in random.Random(turn).sample(list(runs), len(runs)):
                start = time.perf_counter()
                row, = plan(f"""<platform nodes="2" cores="4" speed="1Gf" latency="5us"/>
                    <simulation program={simulation} sampling="{way.split()[0]}"/>
                    <analysis every="100" cost="10ns"/><placement ratio="3"/>""")
                runs[way].append((time.perf_counter() - start, row["makespan"]))
        whole = runs.pop("none")
        print(f"{what}, against {statistics.median(run[0] for run in whole):.2f} s unsampled. Targets: 5, and 5%")
        for way, own in runs.items():
            print("  {}: {:.1f} [{:.1f}, {:.1f}] times as fast, prediction moved by {:+.1%} [{:+.1%}, {:+.1%}]".format(
                way, *estimate([base[0] / run[0] for base, run in zip(whole, own)]),
                *estimate([run[1] / base[1] - 1 for base, run in zip(whole, own)])), flush=True)


def cost_of(nodes, steps, every, analysis, placement):
    """Wall time, CPU time, and a bound on the memory of all its processes together."""
    Path("plan.xml").write_text(f"""<plan><platform nodes="{nodes}" cores="32" speed="1Gf"/>
        <simulation steps="{steps}" work="2e9" exchange="20kB" elements="1e6" element-size="24"/>
        <analysis every="{every}" cost="400" {analysis}/><placement division="space" {placement}/></plan>""")
    start = time.perf_counter()
    with Process(["timeout", "--foreground", LONG_PATIENCE, "steer", "plan", "plan.xml"], stdout=subprocess.DEVNULL,
                 stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024 * (os.cpu_count() + 1)


def speed():
    for pattern in ("independent", "coordinated"):
        wall, _, memory = cost_of(32, 8000, "20 200 500 1000", f'scale="1 10 25 50" pattern="{pattern}"',
                                  'ratio="1 3 7 15 31" proximity="on-node off-node"')
        print(f"40 placements on 1,024 cores, {pattern}, with the tipping point: {wall:.1f} s and {memory:.0f} MiB.",
              "Targets: 60 s and 1,024 MiB", flush=True)
    print("CPU time for one node in one coordinated analysis, in µs")
    for nodes, analyses in [(8, 400), (32, 400), (32, 4000), (128, 100), (512, 25)]:
        runs = [cost_of(nodes, 20 * analyses, 20, 'pattern="coordinated"', 'ratio="15"')[1] for _ in range(3)]
        print(f"  {32 * nodes} cores, {analyses} analyses: {statistics.median(runs) / nodes / analyses * 1e6:.1f}",
              flush=True)


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    os.environ.update(STEER_DIR=folder, PATH=f"{STAGE}/bin:{os.environ['PATH']}", OMPI_ALLOW_RUN_AS_ROOT="1",
                      OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    for part in [accuracy, sampling, speed]:
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part()
