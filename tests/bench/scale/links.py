"""A snapshot through two proxies, over a long link. docs/internals/benchmarks.md has the method.
Usage: links.py BUILD_FOLDER"""
import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import steer
from pairs import PROGRAMS, compare, cube, timed
from pipes import Process

PROXY = PROGRAMS.parents[1] / "stage/bin/steer-proxy"
OWN_NETWORK = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
ROUNDS = 11


def main(folder, running, has_own_network):
    def start(*command, **variables):
        process = Process(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env={**os.environ, **variables})
        running.callback(lambda: (process.kill(), process.wait()))
        process.read_line()

    def proxy(name, *options):
        start(PROXY, "--name", name, *options, STEER_DIR=str(folder / name))
        return folder / name / f"{name}.proxy"

    def snapshot_at(name):
        os.environ["STEER_DIR"] = str(folder / name)
        job = steer.connect(wait=True, timeout=120, transport="relay")
        return timed(lambda: job.get("dense"))

    os.environ.update(STEER_DIR=str(folder / "login"), STEER_COMPRESS="off")
    login = proxy("login", "--interface", "all" if has_own_network else "lo")
    port = json.loads(login.read_text())["endpoint"].rpartition(":")[2]
    card = {**json.loads(login.read_text()), "endpoint": f"tcp://127.0.0.1:{port}"}
    (folder / "near.proxy").write_text(json.dumps(card))
    running.enter_context(cube(256, STEER_PROXY=str(folder / "near.proxy"), STEER_STREAMS="2"))
    if not has_own_network:
        return print("Over a link with a delay\n  left out: this user may not make a namespace with a TUN device")

    for name, net, delay in [("short", "10.8.0", 0), ("long", "10.9.0", 0.015)]:
        start(sys.executable, Path(__file__).with_name("delay_line.py"), name, net, delay)
    proxy("short", "--link", login, "--via", f"10.8.0.2:{port}")
    for streams in [1, 4]:
        proxy(f"long{streams}", "--link", login, "--via", f"10.9.0.2:{port}", "--streams", streams)
        compare(f"With 15 ms each way between the two, and --streams {streams}, against no delay",
                snapshot_at(f"long{streams}"), snapshot_at("short"), None, ROUNDS)


if sys.argv[2:] == [] and Process([*OWN_NETWORK, "ip", "tuntap", "add", "mode", "tun"]).wait() == 0:
    os.execvp("unshare", [*OWN_NETWORK, sys.executable, "-B", *sys.argv, "inside"])
if sys.argv[2:]:
    assert Process(["ip", "link", "set", "lo", "up"]).wait() == 0
with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
    main(Path(scratch), stack, bool(sys.argv[2:]))
