"""Bulk data between hosts: what is altered or lost on the way, what a reader can make a job hold, and many ranks."""
import json
import random
import sys
import threading
import time

import numpy as np
import pytest
import zmq

import far
import faulty
from coupled import Coupled, results_of
from lab import PATIENCE, finish, wait_until
from network import Proxy, descriptors, export, resident, tcp_sockets, wire

HARMS = {"altered": lambda block, place: block[:place] + bytes([block[place] ^ 4]) + block[place + 1:],
         "repeated": lambda block, place: block + block[place:],
         "cut short": lambda block, place: block[:place]}


def harm(through, kinds, way_back):
    """Spoils one large block of the streams in each way, with a MiB between them. Returns the ways still to come."""
    left, generator, lock, since = list(kinds), random.Random(1), threading.Lock(), [0]

    def change(block, is_way_back, number):
        with lock:
            since[0] += len(block) if is_way_back == way_back else 0
            if number == 0 or is_way_back != way_back or not left or len(block) < 9999 or since[0] < 2**20:
                return block
            since[0] = 0
            return HARMS[left.pop()](block, generator.randrange(len(block)))

    through.change = change
    return left


@pytest.mark.parametrize("is_before_a_proxy", [False, True])
def test_cells_that_are_altered_repeated_or_cut_short_are_asked_for_again(lab, is_before_a_proxy):
    if is_before_a_proxy:
        proxy = Proxy(lab, "login")
        through = wire(lab, proxy.endpoint)
        job = far.running(lab, 3, 900, STEER_PROXY=proxy.behind(through), STEER_FAN_OUT=2)
        proxy.wait_for_jobs()
        client = lab.connect(contact=proxy.folder / "far.contact")
    else:
        job = far.running(lab, 3, 900, STEER_FAN_OUT=2)
        file, through = export(lab, "far")
        client = lab.connect(contact=file)
    noise = np.random.default_rng(1).random(far.field(3, 900).shape)
    for towards_client in [False, True]:
        left = harm(through, [*HARMS, "altered"], towards_client != is_before_a_proxy)
        while left:
            noise = noise[::-1] if not towards_client else noise
            towards_client or client.set(u=noise)
            assert np.array_equal(client.get("u"), noise)
    assert job.errors() == [""] * 3


def test_a_job_links_to_its_proxy_again_after_an_altered_request(lab):
    proxy = Proxy(lab, "login")
    through = wire(lab, proxy.endpoint)
    far.running(lab, 1, 1, STEER_PROXY=proxy.behind(through))
    proxy.wait_for_jobs()
    through.change = lambda block, is_way_back, number: HARMS["altered"](block, len(block) - 1) if (
        is_way_back and number == 0) else block
    assert lab.steer("get", "x", STEER_DIR=proxy.folder)["data"]["x"]["value"] == 1 and len(through.carried) == 2


def test_no_cell_crosses_the_wire_as_it_is_and_a_wire_that_alters_all_is_named(lab):
    far.running(lab)
    file, through = export(lab, "far")
    seen = []
    through.change = lambda block, is_way_back, number: seen.append(block) or block
    np.save(lab.folder / "u.npy", np.full(far.field(2).shape, np.pi))
    lab.steer("set", "u=@u.npy", "--contact", file)
    lab.steer("get", "u", "-o", "back.npy", "--contact", file, STEER_COMPRESS="off")
    assert (np.load(lab.folder / "back.npy") == np.pi).all()
    assert sum(map(len, seen)) > 2 * far.field(2).nbytes and not any(np.float64(np.pi).tobytes() in b for b in seen)
    through.change = lambda block, is_way_back, number: HARMS["altered"](block, 9000) if len(block) > 9999 else block
    assert "is altered on its way" in lab.refusal("get", "u", "--contact", file, STEER_COMPRESS="off")


def test_a_field_write_outlasts_resets_of_the_links_that_carry_its_values(lab):
    job = far.running(lab, 5, 2000, STEER_FAN_OUT=2, **faulty.PRELOAD)
    values = -far.field(5, 2000)
    np.save(lab.folder / "u.npy", values)
    before = len(tcp_sockets(job.processes[1].pid, "connected"))
    writer = lab.start("steer", "set", "u=@u.npy")
    wait_until(lambda: len(tcp_sockets(job.processes[1].pid, "connected")) > before)
    faulty.reset(job.processes[1])
    finish(writer)
    assert np.array_equal(lab.connect().get("u"), values)


def test_large_messages_of_a_conduit_outlast_resets(lab):
    model = Coupled(lab)
    model.add("a", """
        import signal
        for t in range(30):
            sim.send("out", t, np.arange(t, t + 700001.0))
            t % 6 != 5 or os.kill(os.getpid(), signal.SIGUSR1)
            assert sim.receive("in").values[0] == t
        """, prefix=f"LD_PRELOAD={faulty.PRELOAD['LD_PRELOAD']} exec ")
    model.add("b", """
        whole = 0
        for t, values in sim.messages("in"):
            whole += np.array_equal(values, np.arange(t, t + 700001.0))
            sim.send("out", t, values[:1])
        say(int(whole))
        """)
    model.join("ab", "ba")
    assert results_of(model.start(STEER_TRANSPORT="tcp"))["b"] == [30]


@pytest.mark.parametrize("part_bytes", [60000, 1])
@pytest.mark.parametrize("standalone", [False, True])
def test_a_reader_whose_message_never_ends_is_cut_off(lab, standalone, part_bytes):
    proxy = Proxy(lab, "login", shares_folder=True) if standalone else None
    job = far.running(lab, 1, 30, **({"STEER_PROXY": "login"} if proxy else {}))
    client = lab.connect()
    client.status()
    contact = json.loads(lab.run("steer", "contact", "--read-only"))
    pid = (proxy.process if proxy else job.processes[0]).pid
    before = resident(pid)
    # ZeroMQ sends nothing of a message before its last part, so this one does end, after more than the limit.
    parts = [b"x" * part_bytes] * (400 * 2**20 // 60000 if part_bytes > 1 else 10**6)
    with zmq.Context() as context, context.socket(zmq.DEALER) as reader:
        reader.linger, reader.curve_serverkey = 0, contact["server_public_key"].encode()
        reader.curve_secretkey = contact["client_secret_key"].encode()
        reader.curve_publickey = zmq.curve_public(contact["client_secret_key"].encode())
        with reader.get_monitor_socket(zmq.EVENT_DISCONNECTED) as events:
            reader.connect(contact["endpoint"])
            reader.send_multipart(parts, copy=part_bytes == 1)
            most, deadline = before, time.monotonic() + PATIENCE
            while not events.poll(5):
                most = max(most, resident(pid))
                assert time.monotonic() < deadline and most < before + 250
            reader.disable_monitor()
    assert np.array_equal(client.get("u"), far.field(1, 30))
    lab.write("reader", json.dumps(contact))
    assert np.array_equal(lab.connect(contact=lab.folder / "reader").get("u"), far.field(1, 30))


MANY = """import json, os, resource, sys, steer
resource.setrlimit(resource.RLIMIT_NOFILE, (int(sys.argv[1]),) * 2)
job = steer.connect(wait=True, transport="tcp")
for _ in sys.stdin:
    print(len(job.get("dust")["tag"]), flush=True)
"""


def test_a_client_of_many_ranks_dials_each_once_and_with_few_descriptors_relays_the_rest(lab):
    size = 210
    lab.drifters(size, STEER_START="paused", STEER_INIT_TIMEOUT=PATIENCE)
    owner = lab.connect(wait=True)
    for _ in range(3):
        owner.step("time:iterate")
    rows = len(owner.get("dust")["tag"])
    assert rows >= size
    owner.close()
    for limit, streams in [(1024, size), (256, 112)]:
        client = lab.start(sys.executable, "-c", MANY, limit)

        def connections_after_a_frame():
            print(file=client.stdin, flush=True)
            assert int(client.read_line()) == rows
            return {name for name in descriptors(client.pid) if name.startswith("socket:")}

        first = connections_after_a_frame()
        assert streams < len(first) <= streams + 4 and len(descriptors(client.pid)) < streams + 30
        assert all(len(connections_after_a_frame() - first) <= 1 for _ in range(3))  # the second to the job's port
        finish(client)


def test_a_client_with_no_descriptor_for_a_stream_says_so(lab):
    far.running(lab)
    np.save(lab.folder / "u.npy", far.field(2))
    refused = set()
    for limit, command in [(limit, command) for limit in (11, 15) for command in ["get u", "set u=@u.npy"]]:
        client = lab.start("sh", "-c", f"ulimit -n {limit}; exec steer {command}", STEER_TRANSPORT="relay")
        errors = client.communicate()[1]
        assert client.returncode == 0 or f"raise `ulimit -n` from {limit}" in errors, errors
        refused |= {command} if client.returncode else set()
    assert len(refused) == 2


FORKING = """import os, sys, steer
job = steer.connect(transport="tcp")
frames = job.frames("u")
total = job.get("u").sum()
for uses_it in [False, True]:
    if os.fork() == 0:
        for use in [job.status, lambda: next(frames)] * uses_it:
            try:
                use()
            except steer.Error as error:
                print(error, flush=True)
        if uses_it:
            job.close()
            job = steer.connect(transport="tcp")
            assert job.get("u").sum() == total
        sys.exit(0)
    assert os.wait()[1] == 0
assert job.get("u").sum() == next(frames)["u"].sum() == total
"""


def test_the_child_of_a_client_exits_and_is_told_to_connect_again(lab):
    far.running(lab)
    assert lab.run(sys.executable, "-c", FORKING).count("is the parent's. Connect again.") == 2


def test_a_write_whose_link_dies_says_that_nothing_was_written(lab):
    far.standing(lab)
    file, through = export(lab, "far")
    through.change = lambda block, is_way_back, number: len(block) > 9999 and through.close() or block
    np.save(lab.folder / "u.npy", far.field(2))
    assert "Nothing was written." in lab.refusal("set", "u=@u.npy", "--contact", file)


def test_a_write_that_a_paused_job_prepares_slowly_does_not_ask_for_a_resume(lab):
    far.running(lab, STEER_JOURNAL="journal", **faulty.PRELOAD)
    lab.steer("pause")
    with faulty.stalled_disk(lab):
        writer = lab.start("steer", "set", "x=2")
        assert writer.read_error_line().endswith("waiting for the disk that has the journal.\n")
    finish(writer)
    assert lab.value("x") == 2
