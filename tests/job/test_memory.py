"""What clients make a rank hold is bounded, and goes back to the system."""
import os
import re
import resource
import time
from pathlib import Path

import numpy as np
import pytest
import steer

from lab import wait_until
from serving import serve

MIB = 1 << 20
U = '<field id="u" type="double" dimension="1"/>'
P = '<particles id="p" position="x"><column id="x" type="float"/></particles>'


def addresses_of(process):
    return int(re.search(r"VmSize:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) << 10


def pool_of(process):
    """The bytes that its buffers take."""
    total = 0
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        try:
            total += link.stat().st_blocks * 512 if "steer-chunks" in os.readlink(link) else 0
        except FileNotFoundError:
            pass
    return total


@pytest.mark.parametrize("transport", ["auto", "tcp"])
def test_a_request_past_the_budget_is_refused_with_the_remedy_and_a_part_is_served(lab, transport):
    serve(lab, U + P, "field('u', np.arange(2.**22)) + particles('p', [{'x': np.ones(2**23, 'f4')}])", writable=["u"],
          STEER_MAX_MEMORY="16M")
    client = lab.connect(transport=transport)
    for ask in [lambda: client.get("u"), lambda: client.get("p"), lambda: client.frames("u"),
                lambda: client.set(u=np.zeros(2**22)), lambda: client.get_incoherent(0, "u")]:
        with pytest.raises(steer.Error, match="needs 32 MiB.* hold 16 MiB in all, by STEER_MAX_MEMORY. Ask for less"):
            ask()
    with pytest.raises(steer.Error, match="STEER_MAX_MEMORY"):
        client.get("p", box=[(0, 2)])
    assert np.array_equal(client.get("u", stride=4), np.arange(0, 2**22, 4))
    assert client.reduce("u").max == 2**22 - 1


def test_a_lossless_subscription_waits_within_half_of_the_budget(lab):
    job = serve(lab, U, "field('u', np.zeros(2**18))", STEER_MAX_MEMORY="16M")
    client = lab.connect(transport="tcp")
    frames = client.frames("u", lossless=True, count=20)
    wait_until(lambda: lab.steer("top")["groups"][0]["doing"] == "lossless")
    assert pool_of(job.processes[0]) <= 8 * MIB
    turns = [int(frame.place[2:-1]) for frame in frames]
    assert turns == list(range(turns[0], turns[0] + 20))


def test_under_a_limit_on_addresses_the_program_keeps_room_for_its_own(lab):
    job = serve(lab, U, "field('u', np.zeros(2**24))")
    client = lab.connect()
    client.get("u", stride=2**20)
    wait_until(lambda: pool_of(job.processes[0]) == 0)
    limit = addresses_of(job.processes[0]) + 200 * MIB
    resource.prlimit(job.processes[0].pid, resource.RLIMIT_AS, (limit, limit))
    time.sleep(0.25)  # a rank reads its limits at most five times a second
    with pytest.raises(steer.Error, match="ulimit -v"):
        client.get("u")
    assert client.get("u", stride=8).size == 2**21
    assert job.do(f"np.empty({100 * MIB}, 'i1').size") == [100 * MIB]


def test_a_box_costs_what_it_holds_and_spare_buffers_go_back_beside_a_subscription(lab):
    job = serve(lab, P + U, "particles('p', [{'x': np.linspace(0, 1, 2**23, dtype='f4')}]) + field('u', np.zeros(9))")
    client = lab.connect()
    assert len(client.get("p", box=[(0, 0.001)])["x"]) == 8389
    assert pool_of(job.processes[0]) < MIB
    with client.frames("u", every=50) as frames:
        client.get("p")
        assert pool_of(job.processes[0]) >= 32 * MIB
        wait_until(lambda: next(frames) and pool_of(job.processes[0]) < 4 * MIB)


def test_small_fields_share_buffers(lab):
    count = 300
    job = serve(lab, "".join(U.replace('"u"', f'"u{i}"') for i in range(count)),
                f"sum(field(f'u{{i}}', np.full(16, float(i))) for i in range({count}))")
    before = addresses_of(job.processes[0])
    for frame in lab.connect().frames(*(f"u{i}" for i in range(count)), count=5):
        assert [frame[f"u{i}"][-1] for i in range(count)] == list(range(count))
    assert pool_of(job.processes[0]) < 8 * MIB and addresses_of(job.processes[0]) - before < 512 * MIB


def test_a_lossy_subscription_skips_turns_alike_on_all_ranks_when_its_hooks_cost_too_much(lab):
    job = serve(lab, U, "field('u', np.zeros(1), [2], [rank])", 2, spin=False)
    job.do("hook('read', 'u', lambda: select.select([], [], [], 0.002) and 0)")
    frames = lab.connect().frames("u")
    job.do("[select.select([], [], [], 0.001) and walk('@t') for _ in range(1000)] and walk('-t')")
    taken = len(list(frames))
    assert taken + frames.dropped == 1000 and frames.dropped > 500
    assert len(set(job.do("len(heard)"))) == 1 and job.do("len(heard)")[0] < 500


@pytest.mark.parametrize("text, is_taken", [("2G", True), (" 512 mb", True), ("1.5GiB", True), ("8388608", True),
                                            ("2048", False), ("2 gigs", False), ("-1G", False), ("1,5G", False)])
def test_the_budget_is_a_size_as_people_write_it(lab, text, is_taken):
    job = lab.puppets('<simulation id="s"/>', fails=not is_taken, STEER_MAX_MEMORY=text)
    assert (f'STEER_MAX_MEMORY cannot be "{text}"' in job.errors()[0]) != is_taken
