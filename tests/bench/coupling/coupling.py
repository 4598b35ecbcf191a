"""What coupling costs. docs/internals/benchmarks.md has the method. Usage: coupling.py BUILD_FOLDER [PART...]"""
import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import steer
from pairs import PROGRAMS, compare, estimate, timed
from pipes import LONG_PATIENCE, Process

STEER = PROGRAMS.parents[1] / "stage/bin/steer"
CANAL = PROGRAMS.parents[1] / "examples/canal"
MPIRUN = ["mpirun", "--allow-run-as-root", "-n", "2"]


def output(*command, **variables):
    done = subprocess.run(list(map(str, command)), env={**os.environ, **variables}, text=True, capture_output=True,
                          timeout=LONG_PATIENCE)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr


def peers(command, count, ports=("in", "out"), **attributes):
    tags = "".join(f'<{"out" if port.startswith("out") else "in"} id="{port}" type="bytes" optional="true"/>'
                   for port in ports)
    Path("peer.xml").write_text(f'<simulation id="peer"><ports>{tags}</ports></simulation>')
    model = steer.Model("peers")
    return model, model.component("peer", "peer.xml", f"{PROGRAMS}/{command}", instances=count, **attributes)


def ping_pong():
    for size, target in [(0, 3), (1 << 10, None), (64 << 10, None), (1 << 20, None), (64 << 20, 1.3)]:
        model, pair = peers(f"ping_pong {size}", 2)
        model.ring(pair, "out", "in")
        model.save("m.xml")
        compare(f"One way of a ping-pong of {size} bytes, against MPI", lambda: float(output(STEER, "run", "m.xml")[0]),
                lambda: float(output(*MPIRUN, PROGRAMS / "ping_pong_mpi", size)[0]), target, rounds=11,
                as_speed=size > 0)


def canal():
    for name in ["reach", "gate", "whole", "reach.xml", "gate.xml", "inflow.csv"]:
        shutil.copy(CANAL / name, name)

    def step_of(*command):
        return max(map(float, re.findall(r"([\d.e-]+) s a step", output(*command)[1])))

    for cells, steps, target in [(12000, 400, 1.02), (200000, 40, 1.02)]:
        model = steer.Model("canal")
        model.source("inflow", file="inflow.csv", units="L/(m s)")
        for name, depth in [("upper", 2.5), ("lower", 1.6)]:
            model.component(name, "reach.xml", "./reach", duration=steps / 2,
                            settings={"cells": cells, "length": 10 * cells, "start_depth": depth})
        model.component("gate", "gate.xml", "./gate")
        model.connect("inflow.out", "upper.inflow", ["units", {"use": "interpolate", "step": 0.5}])
        for ends in ["upper.last_depth gate.upper_depth", "lower.first_depth gate.lower_depth",
                     "gate.flow upper.outflow", "gate.flow lower.inflow"]:
            model.connect(*ends.split())
        model.save("m.xml")
        compare(f"A step of the canal with {cells} cells on each side of its gate, against its MPI build",
                lambda: step_of(STEER, "run", "m.xml"),
                lambda: step_of(*MPIRUN, "./whole", cells // 2, 5 * cells, steps, "quiet"),
                target, rounds=21, as_speed=False)


def crowd(count, neighbours, mode):
    model, members = peers(f"crowd {mode}", count, process="all" if mode == "light" else None)
    for shift in range(1, neighbours + 1):
        model.ring(members, "out", "in", shift)
    model.save("m.xml")
    return timed(lambda: output(STEER, "run", "m.xml"))


def start_up():
    print("The whole run of 1,000 light components, in seconds")
    none = None
    for neighbours in [0, 5, 10, 25, 50]:
        run = crowd(1000, neighbours, "light")
        median, low, high = estimate([run() for _ in range(11)])
        none = none or median
        each = f", {(median - none) / neighbours * 1e3:.1f} µs for each" if neighbours else ""
        print(f"  {1000 * neighbours} conduits: {median:.3f} [{low:.3f}, {high:.3f}]{each}", flush=True)
    for count, neighbours, rounds in [(100, 5, 11), (1000, 50, 7)]:
        compare(f"The whole run of {count} processes with {count * neighbours} conduits, against their bare launch",
                crowd(count, neighbours, "one"),
                timed(lambda: output(PROGRAMS / "crowd", "launch", count, STEER_DISABLE="1")),
                2, rounds=rounds, as_speed=False)


@contextlib.contextmanager
def idle_pair(ports, wired, size, **variables):
    names = [f"{way}{port}" for way in ("in", "out") for port in range(ports)]
    model, pair = peers(f"crowd idle {size}", 2, [*names, "never"], texts={"ports": wired})
    for port in range(wired):
        model.ring(pair, f"out{port}", f"in{port}")
    run = Process([STEER, "run", model.save("m.xml")], stdout=subprocess.PIPE, env={**os.environ, **variables})
    try:
        yield [int(run.read_line()) for _ in range(2)]
    finally:
        run.terminate()
        run.wait()


def memory():
    def kib_of(ports, way="tcp"):
        with idle_pair(ports, ports, 1 << 20, STEER_TRANSPORT=way) as pids:
            time.sleep(4)
            sums = [Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids]
            return sum(int(re.search(r"Pss:\s*(\d+)", text)[1]) for text in sums)

    few, many = kib_of(10), kib_of(510)
    print(f"An idle remote port, after a message of 1 MiB: {(many - few) / 2000:.1f} KiB, target 64.",
          f"Two processes with 10 each way have {few - kib_of(10, 'auto')} KiB more than on one host")


def changes():
    with idle_pair(2, 1, 0):
        print(output(PROGRAMS / "change_latency")[0], end="")


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    os.environ["STEER_DIR"] = folder
    for part in [ping_pong, canal, start_up, memory, changes]:
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part()
