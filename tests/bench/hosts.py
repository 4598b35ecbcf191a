"""Bulk data between two hosts, which are network namespaces. docs/internals/benchmarks.md has the method.
Usage: hosts.py BUILD_FOLDER [PART...]"""
import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import steer
from pairs import PROGRAMS, compare, cube, timed
from pipes import LONG_PATIENCE, Process
from sst_runs import against_adios

BIN = PROGRAMS.parents[1] / "stage/bin"
OWN_NETWORK = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
NEAR, FAR = "10.7.0.1", "10.7.0.2"


def cpu_seconds(*pids):
    return sum(int(path.read_text().split()[0]) for pid in pids
               for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


class Network:
    """This process is on the near host. Each host has one interface, called "wire"."""

    def __init__(self, running):
        self.running = running
        holder = self.start("unshare", "--net", "sh", "-c", "echo; cat")
        holder.read_line()
        self.on_far = ["nsenter", "-t", str(holder.pid), "--net"]
        self.run("ip", "link", "add", "name", "wire", "type", "veth", "peer", "name", "wire", "netns", holder.pid)
        for prefix, address in [([], NEAR), (self.on_far, FAR)]:
            self.run(*prefix, "sh", "-ec",
                     f"ip link set lo up; ip address add {address}/24 dev wire; ip link set wire up")

    def start(self, *command, **variables):
        process = Process(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          env={**os.environ, **variables})
        self.running.callback(lambda: (process.kill(), process.wait()))
        return process

    @staticmethod
    def run(*command):
        return subprocess.check_output(list(map(str, command)), text=True, timeout=LONG_PATIENCE)

    def bare(self, count):
        """Returns the measurement of so many senders, and their process numbers."""
        senders = [self.start(*self.on_far, PROGRAMS / "bare_tcp", FAR) for _ in range(count)]
        receiver = self.start(PROGRAMS / "bare_tcp", FAR, *(sender.read_line().strip() for sender in senders))

        def seconds():
            os.write(receiver.stdin.fileno(), b"\n")
            return float(receiver.read_line())

        return seconds, [sender.pid for sender in senders]


def snapshot(name="cube256", **options):
    job = steer.connect(name, wait=True, timeout=120, **options)
    return timed(lambda: job.get("dense"))


def ranks(network):
    bare, senders = network.bare(2)
    with cube(256, network.on_far) as (job, first):
        straight = snapshot(transport="tcp")
        compare("256^3 doubles from 2 ranks on another host, against bare sealed TCP", straight, bare, 0.85)
        compare("The same through the job's one port", snapshot(transport="relay"), bare, 0.5)
        pids = [first.pid, int(network.run("pgrep", "-P", first.pid))]

        def cpu_of_job():
            """Less what its steps take in as long a time."""
            start = cpu_seconds(*pids)
            seconds = straight()
            middle = cpu_seconds(*pids)
            time.sleep(seconds)
            return middle - start - (cpu_seconds(*pids) - middle)

        def cpu_of_bare():
            start = cpu_seconds(*senders)
            bare()
            return cpu_seconds(*senders) - start

        compare("The job's CPU time for that snapshot, against the bare senders'", cpu_of_job, cpu_of_bare, 1.3,
                as_speed=False)
        values = np.asfortranarray(job.get("dense"))
        compare("A write of that field, with its journal, against bare sealed TCP",
                timed(lambda: job.set(dense=values)), bare, None, rounds=11)
        against_adios("The first, against ADIOS2 SST", straight, 1, "wire", network.on_far)


def proxies(network):
    bare, _ = network.bare(2)
    network.start(*network.on_far, BIN / "steer-proxy", "--name", "login").read_line()
    network.start(BIN / "steer-proxy", "--link", "login.proxy", STEER_DIR="laptop").read_line()
    with cube(256, network.on_far, STEER_PROXY="login"):
        compare("The same through one proxy", snapshot(transport="relay"), bare, None)
        while not json.loads(network.run("env", "STEER_DIR=laptop", BIN / "steer", "--json", "list")):
            time.sleep(0.1)
        compare("The same through two proxies", snapshot(None, contact="laptop/cube256.contact"), bare, 0.4)


def conduit(network):
    bare, _ = network.bare(1)
    Path("peer.xml").write_text('<simulation id="peer"><ports><in id="in" type="bytes"/><out id="out" type="bytes"/>'
                                "</ports></simulation>")
    model = steer.Model("peers")
    model.ring(model.component("peer", "peer.xml", f"{PROGRAMS}/ping_pong {64 << 20}", instances=2), "out", "in")
    run = [BIN / "steer", "run", model.save("m.xml"), "--only"]

    def one_way():
        joiner = Process([*network.on_far, *run, "peer[1]", "--join"], stderr=subprocess.DEVNULL,
                         env={**os.environ, "STEER_TRANSPORT": "tcp"})
        owner = network.start(*run, "peer[0]", "--interface", "wire", STEER_TRANSPORT="tcp")
        seconds = float(owner.communicate()[0])
        assert joiner.wait() == 0
        return seconds

    compare("One way of a ping-pong of 64 MiB over a conduit, against bare sealed TCP", one_way,
            lambda: statistics.median(bare() for _ in range(11)), 0.8, rounds=11)


if "HAS_OWN_NETWORK" not in os.environ:
    if Process([*OWN_NETWORK, "true"]).wait() != 0:
        sys.exit(print("Between hosts\n  left out: this user may not make a network namespace"))
    os.execvpe("unshare", [*OWN_NETWORK, sys.executable, "-B", *sys.argv], {**os.environ, "HAS_OWN_NETWORK": "1"})
del os.environ["HAS_OWN_NETWORK"]
for part in [ranks, proxies, conduit]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), contextlib.ExitStack() as stack:
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            os.environ.update(STEER_DIR=folder, STEER_INTERFACE="wire")
            part(Network(stack))
            Network.run("ip", "link", "delete", "wire")
