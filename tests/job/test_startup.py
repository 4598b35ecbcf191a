"""How processes without MPI find each other, and what they do when they cannot."""
import stat

import pytest

from drifting import stop
from lab import DRIFTER, PROGRAMS, finish, wait_until


def drifter(lab, rank, size, description=DRIFTER, **variables):
    return lab.start(PROGRAMS / "drifter", description, 1, rank, size, **variables)


def cards(lab):
    return list(lab.steer_dir.glob(".meet-*.card"))


def names(lab):
    return [job["job"] for job in lab.steer("list")]


def test_a_job_is_listed_in_a_private_file_until_it_ends(lab):
    processes = [drifter(lab, rank, 3) for rank in (2, 0, 1)]
    assert lab.steer("status", "--wait")["ranks"] == 3
    assert [(job["job"], job["ranks"]) for job in lab.steer("list")] == [("drifter", 3)]
    lab.steer("set", "knob0=1")
    assert sorted(path.suffix for path in lab.steer_dir.iterdir()) == [".contact", ".jsonl"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in lab.steer_dir.iterdir()} == {0o600}
    stop(lab, processes)
    assert [path.suffix for path in lab.steer_dir.iterdir()] == [".jsonl"]


def test_the_leftovers_of_killed_processes_are_ignored_and_cleared(lab):
    killed = lab.drifters(2)
    lab.steer("status", "--wait")
    killed.append(drifter(lab, 1, 2))
    wait_until(lambda: cards(lab))
    for process in killed:
        process.kill()
        process.wait()
    (lab.folder / "leash").unlink()

    processes = [drifter(lab, rank, 2) for rank in range(2)]
    assert lab.steer("status", "--wait")["job"] == "drifter"
    stop(lab, processes)
    assert [path.suffix for path in lab.steer_dir.iterdir()] == [".jsonl"]


def test_two_launches_of_one_name_never_mix(lab):
    # Each launch is a shell with two children, and has a folder of its own for its logs.
    script = f'cd "$1"; "{PROGRAMS}/drifter" "{DRIFTER}" 1 0 2 & "{PROGRAMS}/drifter" "{DRIFTER}" 1 1 2 && wait $!'
    launches = []
    for folder in "ab":
        (lab.folder / folder).mkdir()
        launches.append(lab.start("sh", "-c", script, "sh", folder))
    wait_until(lambda: names(lab) == ["drifter", "drifter-2"])
    assert "Pick \"drifter\" or \"drifter-2\" with --job" in lab.refusal("status")
    for job in names(lab):
        lab.steer("action", "mark", job, "--job", job)
        lab.steer("set", "stop=1", STEER_JOB=job)
    assert sum("so this one is \"drifter-2\"" in finish(launch)[1] for launch in launches) == 1
    heard = [{(lab.folder / folder / f"log.{rank}").read_text().split()[-1] for rank in range(2)} for folder in "ab"]
    assert sorted(map(list, heard)) == [["drifter"], ["drifter-2"]]


def test_launches_that_cannot_be_told_apart_all_fail(lab):
    processes = [drifter(lab, 1, 2, STEER_LAUNCH="same") for _ in range(2)]
    wait_until(lambda: len(cards(lab)) == 2)
    for process in [*processes, drifter(lab, 0, 2, STEER_LAUNCH="same")]:
        assert "Give each launch its own STEER_LAUNCH or STEER_JOB" in finish(process, 1)[1]


def test_a_missing_rank_is_named_after_a_bounded_wait(lab):
    assert "saw nothing of ranks 1-2" in finish(drifter(lab, 0, 3, STEER_INIT_TIMEOUT=0.3), 1)[1]
    assert list(lab.steer_dir.iterdir()) == []


@pytest.mark.parametrize("edit, cause", [
    (("<htg", "<hgt"), "other.xml:"),
    (('<task id="setup"/>', ""), "rank 1 has read another description"),
])
def test_one_bad_description_fails_every_rank_and_is_said_once(lab, edit, cause):
    other = lab.write("other.xml", DRIFTER.read_text().replace(*edit))
    processes = [drifter(lab, rank, 3, other if rank == 1 else DRIFTER, STEER_JOB="job") for rank in range(3)]
    assert "".join(finish(process, 1)[1] for process in processes).count(cause) == 1
    assert list(lab.steer_dir.iterdir()) == []


@pytest.mark.parametrize("name, value, cause", [
    ("STEER_START", "pasued", 'Did you mean "paused"?'),
    ("STEER_DISABLE", "maybe", 'STEER_DISABLE: "maybe" is not a truth value'),
    ("STEER_FAN_OUT", "1", "Give from 2 to 256"),
    ("STEER_INTERFACE", "nosuch0", '"nosuch0" is not an IPv4 address'),
    ("STEER_REPLAY", "gone.jsonl", 'cannot read "gone.jsonl"'),
    ("STEER_DIR", "/dev/null/steer", "STEER_DIR"),
])
def test_a_bad_setting_is_named(lab, name, value, cause):
    assert cause in finish(drifter(lab, 0, 1, **{name: value}), 1)[1]
