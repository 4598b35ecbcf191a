"""Journals that cannot be written, and those that are cut short, too large or of another description."""
import json
import resource
import shutil

import numpy as np
import pytest

import far
import small
from lab import DRIFTER, PROGRAMS, finish


def events(lab, name):
    return [json.loads(line).get("event") for line in (lab.folder / name).read_text().splitlines()]


def test_a_mutation_may_go_ahead_of_a_journal_that_then_catches_up(lab):
    job = small.running(lab, STEER_JOURNAL="later/journal")
    assert "add --no-journal" in lab.refusal("set", "x=2")
    first = lab.steer("set", "x=3", "--no-journal")["date"]
    assert "cannot be written" in lab.refusal("action", "act")
    assert [(entry["write"], entry["date"]) for entry in lab.steer("log")] == [({"x": "3"}, first)]
    (lab.folder / "later").mkdir()
    lab.steer("set", "x=4")
    assert events(lab, "later/journal") == [None, "decided", "fired", "decided", "fired"]
    assert job.do("data['x'], heard") == [[4, []]] * 2


def test_a_disk_that_fills_leaves_no_part_of_a_line_and_the_end_says_what_is_missing(lab):
    job = small.running(lab, 1, STEER_JOURNAL="journal")
    lab.steer("set", "x=2")
    size = (lab.folder / "journal").stat().st_size
    resource.prlimit(job.processes[0].pid, resource.RLIMIT_FSIZE, (size + 20, size + 20))
    assert "File too large" in lab.refusal("set", "x=3")
    assert job.do("data['x']") == [2]
    job.tell(f"spin('{small.TURN}')")
    lab.steer("action", "act", "--no-journal")
    assert "a replay of it may differ" in job.errors()[0]
    assert events(lab, "journal") == [None, "decided", "fired"]


def test_a_job_may_keep_no_journal(lab):
    far.running(lab, rows=3, STEER_JOURNAL="/dev/null")
    client = lab.connect()
    client.set(x=2, u=-far.field(2, 3))
    assert np.array_equal(client.get("u"), -far.field(2, 3))
    assert [path.name for path in lab.steer_dir.iterdir()] == ["far.contact"]
    assert "keeps no journal" in lab.refusal("log")


def test_a_member_of_an_ensemble_may_keep_no_journal_either(lab, simulate, monkeypatch):
    monkeypatch.setenv("STEER_JOURNAL", "/dev/null")
    simulate('<simulation id="run"/>', member="a")
    assert "keeps no journal" in lab.refusal("log")


def test_a_cancelled_field_write_is_left_out_of_a_replay_that_is_cut_short(lab):
    job = far.standing(lab, 2, 3, STEER_JOURNAL="journal")
    for name, factor in [("cancelled", 7), ("kept", -1)]:
        np.save(lab.folder / f"{name}.npy", factor * far.field(2, 3))
    kept = lab.pending("set", "u=@kept.npy")
    assert "nothing has changed" in lab.refusal("set", "u=@cancelled.npy", "--timeout", 2)
    job.do("walk('@time')")
    finish(kept)
    job.errors()
    assert events(lab, "journal") == [None, "decided", "decided", "cancelled", "fired"]
    (lab.folder / "cut").write_text((lab.folder / "journal").read_text()[:-9])
    again = far.standing(lab, 3, 2, STEER_REPLAY="cut")
    assert np.array_equal(np.concatenate(again.do("walk('@time') or kept[1]")), -far.field(2, 3))
    assert "cut:5: the journal was cut short here" in again.errors()[0]


HEADER = '{"steer_journal":1,"job":"drifter","simulation":"drifter","digest":"0","ranks":1}\n'


@pytest.mark.parametrize("variable, make, cause", [
    ("STEER_REPLAY", lambda: HEADER, "another description"),
    ("STEER_RESTORE", lambda: HEADER + '{"event":"decided","write":' + "[" * 10**6 + "]" * 10**6 + "}\n",
     "nested deeper"),
    ("STEER_RESTORE", lambda: HEADER + '{"note":"' + "x" * 10**7 + '"}\n', "longer than the limit of 8 MiB"),
    ("STEER_REPLAY", lambda: "\n" * 10**7, "the journal is empty"),
    ("STEER_REPLAY", None, "larger than the limit")], ids=["another", "deep", "long", "blank", "endless"])
def test_a_journal_past_a_limit_is_refused_under_a_cap_on_memory_and_time(lab, variable, make, cause):
    capped = ["sh", "-c", 'ulimit -d 1000000; ulimit -t 20; exec "$@"', "sh"]
    file = lab.write("j", make()) if make else "/dev/zero"
    assert cause in finish(lab.start(*capped, PROGRAMS / "drifter", DRIFTER, 1, **{variable: file}), 1)[1]
    if cause != "another description":
        assert cause in finish(lab.start(*capped, "steer", "log", file), 1)[1]


def test_a_journal_that_is_deleted_is_written_again_or_else_refuses(lab):
    (lab.folder / "scratch").mkdir()
    small.running(lab, 1, STEER_JOURNAL="scratch/journal")
    lab.steer("set", "x=2")
    shutil.rmtree(lab.folder / "scratch")
    assert "cannot be written" in lab.refusal("set", "x=3")
    (lab.folder / "scratch").mkdir()
    lab.steer("set", "x=4")
    assert [entry["write"]["x"] for entry in lab.steer("log", "scratch/journal")] == ["2", "4"]
