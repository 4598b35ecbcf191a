"""Strangers, readers and floods, against the test's own job."""
import json
import os
import random
import socket
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import far
import steer
from lab import PATIENCE, PROGRAMS, finish, wait_until
from network import Proxy, descriptors, resident, tcp_sockets


def limited(files):
    return lambda rank: ["sh", "-c", f'ulimit -n {files}; exec "$@"', "sh"]


def check_undisturbed(lab, job):
    client = lab.connect()
    for _ in range(3):
        assert np.array_equal(client.get("u"), far.field(2, 30))
        assert client.status().state == "running"
    assert job.do("data['x'], heard") == [[1, []]] * 2
    job.tell(f"spin('{far.TURN}', 0.005)")


@pytest.mark.parametrize("standalone", [False, True])
def test_garbage_floods_and_lesser_keys_change_nothing_and_disturb_nobody(lab, standalone):
    proxy = Proxy(lab, "login", shares_folder=True) if standalone else None
    job = far.running(lab, 2, 30, **({"STEER_PROXY": "login"} if proxy else {}))
    check_undisturbed(lab, job)
    full = lab.steer_dir / "far.contact"
    contact = json.loads(full.read_text())
    lab.steer("contact", "--read-only", "-o", "reader")
    lab.write("at-a-rank", json.dumps({**contact, "client_secret_key": contact["reader_secret_key"]}))
    lab.write("stranger", json.dumps({**contact, "client_secret_key": contact["server_public_key"]}))
    rank = "tcp://{}:{}".format(*tcp_sockets(job.processes[1].pid, "listening")[0])
    watched = [process.pid for process in job.processes + ([proxy.process] if proxy else [])]
    before = list(map(resident, watched))

    said = {}
    for habits in [[("reader", "steer"), ("stranger", "steer"), ("at-a-rank", "steer", rank), (full, "future")],
                   [(full, "garbage"), (full, "garbage", rank), ("reader", "garbage")],
                   [(full, "inflate"), ("reader", "inflate")], [("reader", "flood"), (full, "flood")],
                   [("reader", "hoard")]]:
        pests = [lab.start(PROGRAMS / "pest", *habit) for habit in habits]
        assert [pest.read_line() for pest in pests] == ["busy\n"] * len(pests)
        check_undisturbed(lab, job)
        assert max(now - then for now, then in zip(map(resident, watched), before)) < 200
        said.update((habit[:2], finish(pest)[0]) for habit, pest in zip(habits, pests))
    assert "this contact is read-only" in said["reader", "steer"]
    assert said["stranger", "steer"] == said["at-a-rank", "steer"] == said[full, "inflate"] == ""
    assert "Upgrade the simulation's libsteer" in said[full, "future"]
    lab.steer("set", "x=2")
    assert job.do("data['x']") == [2, 2] and job.errors() == ["", ""]


def test_strangers_cannot_use_up_the_hosts_descriptors(lab):
    job = far.running(lab, 2, 30, host_of=limited(256))
    rank_0 = job.processes[0].pid
    ports = [place for process in job.processes for place in tcp_sockets(process.pid, "listening")]
    idle = len(descriptors(rank_0))
    strangers = []
    for number in range(600):
        strangers.append(socket.create_connection(ports[number % len(ports)]))
        if number % 2 == 0:
            strangers[-1].sendall(random.Random(number).randbytes(number % 70))
        if number % 50 == 0:
            wait_until(lambda: len(descriptors(rank_0)) <= idle + 2 * 16)
    check_undisturbed(lab, job)
    assert job.do("len([open('/dev/null') for _ in range(150)])") == [150, 150]


def test_one_client_too_many_is_told_the_limit_and_the_others_go_on(lab):
    far.running(lab, 1, 1, host_of=limited(128))
    lab.steer("contact", "--read-only", "-o", "reader")

    def connect_until_refused(**options):
        clients = []
        with pytest.raises(steer.Error, match="too many clients are connected: the limit is 32"):
            while len(clients) < 40:
                client = lab.connect(**options)
                client.status()
                clients.append(client)
        return clients

    readers = connect_until_refused(contact=lab.folder / "reader")
    owners = connect_until_refused()
    assert (len(readers), len(owners)) == (16, 16)
    assert [client.get("x") for client in readers + owners] == [1] * 32
    turned_away = lab.connect()
    with pytest.raises(steer.Error, match="too many clients"):
        turned_away.set(x=2)
    owners.pop().close()

    def value_once_let_in():
        try:
            return turned_away.get("x")
        except steer.Error:
            return None

    assert wait_until(value_once_let_in) == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="Only root can act as another user. Run the tests as root.")
def test_no_file_or_shared_memory_is_open_to_another_user(lab):
    mask = os.umask(0)
    try:
        Proxy(lab, "login", shares_folder=True)
        job = far.running(lab, STEER_PROXY="login")
        client = lab.connect()
        client.set(u=far.field(2))
    finally:
        os.umask(mask)
    frames = [client.get("u"), client.get("dust")]
    files = [lab.steer_dir, *lab.steer_dir.iterdir()]
    assert len(files) == 6 and not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in files)
    pids = [os.getpid(), *(process.pid for process in job.processes)]
    shared = [str(path) for pid in pids for path in Path(f"/proc/{pid}/fd").iterdir()
              if path.exists() and "memfd:steer" in str(path.readlink())]
    assert frames and shared and not any("/dev/shm" in name for pid in pids[1:] for name in descriptors(pid))
    script = "import os, sys; print([os.access(path, os.R_OK) for path in sys.argv[1:]])"
    for user, may in [(0, True), (65534, False)]:
        seen = subprocess.run([sys.executable, "-c", script, *shared], user=user, cwd="/", capture_output=True,
                              timeout=PATIENCE)
        assert seen.stdout.decode() == f"{[may] * len(shared)}\n"
