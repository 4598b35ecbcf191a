"""Runs clients against a drifter, and checks what they were told against what its ranks saw."""
import os

from lab import PROGRAMS, finish

# `./run soak` raises it.
EFFORT = int(os.environ.get("STEER_TEST_EFFORT", "1"))


def steer_at_once(lab, jobs):
    """Each job is a kind of client and a count. Returns each client's lines."""
    clients = [lab.start(PROGRAMS / "drifter_client", kind, count) for kind, count in jobs]
    lines = [finish(client)[0].splitlines() for client in clients]
    assert [len(told) for told in lines] == [count for _, count in jobs]
    return lines


def stop(lab, processes):
    lab.steer("set", "stop=true", "--wait")
    for process in processes:
        assert finish(process) == ("", "")


def logs(lab, size):
    return [(lab.folder / f"log.{rank}").read_text().splitlines() for rank in range(size)]


def check_snapshots(lab, processes, count):
    watched, _ = steer_at_once(lab, [("watch", count * EFFORT), ("mark", 10 * EFFORT)])
    stop(lab, processes)
    assert len({line.split("/")[0].split()[0] for line in watched}) > count / 20, "the job hardly moved"


def check_mutations(lab, processes, size):
    count = 30 * EFFORT
    kinds = ["knob0", "knob1", "knob2", "mark", "watch", "control"]
    told = steer_at_once(lab, [(kind, count) for kind in kinds])
    stop(lab, processes)
    # Of two writes of one knob at one point, the simulation sees the later.
    writes = {tuple(line.split()[:2]): line for lines in told[:3] for line in lines}
    seen = logs(lab, size)
    assert sorted(seen[0]) == sorted([*writes.values(), *told[3]])
    assert seen == [seen[0]] * size
