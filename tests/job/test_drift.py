"""Coherence on processes that drift apart, without MPI."""
import pytest

from drifting import check_mutations, check_snapshots, logs, steer_at_once, stop
from lab import PROGRAMS, finish
from network import Proxy


@pytest.mark.parametrize("size, count", [(1, 300), (2, 300), (5, 1000), (16, 300)])
def test_no_snapshot_mixes_two_steps(lab, size, count):
    check_snapshots(lab, lab.drifters(size, seed=size), count)


@pytest.mark.parametrize("size, fan_out", [(1, 8), (3, 8), (7, 2), (16, 3)])
def test_each_clients_mutations_land_at_the_reported_date_on_every_rank(lab, size, fan_out):
    check_mutations(lab, lab.drifters(size, seed=size, STEER_FAN_OUT=fan_out), size)


def test_a_journal_replays_each_mutation_at_its_date_whatever_the_drift(lab):
    processes = lab.drifters(4, seed=1, STEER_JOURNAL="first.jsonl")
    steer_at_once(lab, [("knob1", 20), ("knob2", 20), ("mark", 20), ("control", 10)])
    stop(lab, processes)
    steered = logs(lab, 4)
    assert len(steered[0]) > 40

    for seed, size, journal in [(2, 4, "first.jsonl"), (3, 2, "2.jsonl")]:
        (lab.folder / "leash").unlink()
        for process in lab.drifters(size, seed=seed, STEER_REPLAY=journal, STEER_JOURNAL=f"{seed}.jsonl"):
            assert finish(process) == ("", "")
        assert logs(lab, size) == steered[:size]


def test_conditions_profiles_and_looks_disturb_no_snapshot(lab):
    processes = lab.drifters(4, STEER_FAN_OUT=2)
    clients = [lab.start(PROGRAMS / "drifter_client", kind, 100) for kind in ["watch", "mark"]]
    for value in range(1, 4):
        lab.steer("set", f"knob0={value}", "--when", f"marks >= {30 * value}", "--wait")
    for rank in range(4):
        assert lab.steer("profile", "--turns", 3, "--trace", "trace.json")["turns"] == 3
        assert sum(group["count"] for group in lab.steer("top", "--interval", 0.05)["groups"]) == 4
        look = lab.start("steer", "get", "dust", "flow", "--incoherent", "--rank", 1 + rank % 3)
        errors = look.communicate()[1]
        assert look.returncode == 0 or "may be freed" in errors or "may free" in errors
    for client in clients:
        finish(client)
    stop(lab, processes)
    seen = logs(lab, 4)
    assert seen == [seen[0]] * 4 and [line for line in seen[0] if "knob0" in line][-1].endswith("knob0 3")


def test_snapshots_and_mutations_are_as_exact_through_a_proxy_and_the_tree(lab):
    Proxy(lab, "login", shares_folder=True)
    lab.environment.update(STEER_TRANSPORT="relay", STEER_COMPRESS="on")
    check_mutations(lab, lab.drifters(7, STEER_FAN_OUT=2, STEER_PROXY="login", STEER_STREAMS=2), 7)
