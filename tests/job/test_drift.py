"""Coherence on processes that drift apart, without MPI."""
import pytest

from drifting import check_mutations, check_snapshots, logs, steer_at_once, stop
from lab import finish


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
