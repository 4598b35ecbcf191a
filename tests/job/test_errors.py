"""Bad input gets a clear error, changes nothing, and leaves the simulation running."""
import json
import re

import pytest

import small
from lab import ROOT, finish

REFUSALS = [
    (1, "set x=11", "11 is out of range. Give a value of at least 0 and at most 10"),
    (1, "set last=2 x=abc", 'cannot write x: "abc" is not a number'),
    (1, "set x=nan", "is not finite"),
    (1, "set x=0,5", "Write a decimal point"),
    (1, "set x=", "is not a number"),
    (1, "set x=2 x=3", "given twice"),
    (1, "set x=2 early=3", "share no point"),
    (1, "set fixed=2", "read-only. Give it a <writing>"),
    (1, "set lsat=2", 'Did you mean "last"?'),
    (1, "get X", 'Did you mean "x"?'),
    (1, "get u --region 0:9", "Keep it within 0:4"),
    (1, "get u --region 0:1,0:1", "dimension 1"),
    (1, "get x --stride 2", "only a field or particles have a stride"),
    (1, "get u -o nowhere/u.npy", '"nowhere/u.npy"'),
    (1, "action cat", 'Did you mean "act"?'),
    (1, "pause --at solve:iterate", "has no position"),
    (1, "break solve down", 'no breakpoint is called "solve"'),
    (1, "status --job smal", 'Did you mean "small"?'),
    (2, "stop", "`steer pause` holds a job"),
    (2, "get u --stride", "--stride needs a value"),
    (2, "get u --stride 1 --stride 2", "--stride is given more than once"),
    (2, "set x", "Write ID=VALUE"),
    (2, "get u --region 1-2", "is not a range"),
    (2, "get u --stride 0", "whole numbers from 1"),
    (2, "get u -o u.txt", "End it with .npy, .npz or .csv"),
    (2, "get u x -o u.npy", ".npz"),
    (2, "break checked sideways", "Say up or down"),
    (2, "status --timeout soon", "--timeout"),
    (2, "stauts", 'Did you mean "status"?'),
    (2, "get", "steer get --help"),
]


def test_a_bad_request_says_what_to_do_and_changes_nothing(lab):
    job = small.running(lab)
    for status, command, remedy in REFUSALS:
        assert remedy in lab.refusal(*command.split(), status=status)
    assert lab.steer("status")["state"] == "running"
    assert lab.steer("get", "x")["date"] != lab.steer("pause")["date"]
    lab.steer("resume")
    assert job.do("list(data.values())") == [[1, 1, 1, 1]] * 2
    assert [path.suffix for path in lab.steer_dir.iterdir()] == [".contact"]
    assert not list(lab.folder.glob("*u.*"))


@pytest.mark.parametrize("command", ["status", "pause", "resume", "get x", "set x=1", "action a"])
def test_with_no_job_the_client_says_where_it_looked(lab, command):
    assert f'no job is live in "{lab.steer_dir}"' in lab.refusal(*command.split())
    assert lab.steer("list") == []


def test_an_id_cannot_drive_the_terminal(lab):
    small.running(lab, 1)
    assert '"\\x1b[2J"' in lab.refusal("get", "\x1b[2J")


def test_a_misfit_call_is_said_once_and_frees_a_paused_job(lab):
    job = small.standing(lab, 3)
    client = lab.pending("pause")
    job[0].tell("walk('@time')")
    result, message = job[2].do("walk('+slove'), steer.steer_last_error()")[0]
    assert result != 0 and 'Did you mean "solve"?' in message
    assert job[0].results() == [0]
    assert "does not match the description" in finish(client, 1)[1]

    for command in ["set x=2", "get u", "action act", "pause", "break checked down"]:
        assert "rank 2 made a call that does not match the description" in lab.refusal(*command.split())
    assert lab.steer("status")["state"] == "running"
    assert job[2].do("walk('+slove') != 0, walk('@time')") == [[True, 0]]
    assert [errors.count("does not fit") for errors in job.errors()] == [0, 0, 1]


def test_a_decided_write_outlives_a_misfit_unless_the_rank_has_lost_its_date(lab):
    job = small.standing(lab, 3)
    client = lab.pending("set", "x=2")
    job[1].do("scalar('x', 1, 'int32')")
    job[2].do("walk('+solve @time -solve')")
    assert job.do("walk('@time'), data['x']")[::2] == [[0, 2], [0, 1]]
    assert ("rank 2 could not fire it after a call that does not match the description; it fired on ranks 0-1 at "
            "time[2]") in finish(client, 1)[1]


def test_ranks_that_disagree_are_named(lab):
    job = small.standing(lab)
    client = lab.pending("get", "x", "--at", "any")
    job.do("walk('!checked' if rank else '+solve')")
    assert "the ranks disagreed" in finish(client, 1)[1]


@pytest.mark.parametrize("command", ["set fixed=2", "pause --at checked"])
def test_ranks_that_skip_the_point_of_a_request_are_named(lab, command):
    writing = '<writing data="fixed"><point node="checked"/></writing></interaction>'
    job = lab.puppets(small.DESCRIPTION.replace("LAST", "0").replace("</interaction>", writing), 4, STEER_FAN_OUT=2)
    job.do("scalar('fixed', 1), walk('+time @time')")
    client = lab.pending(*command.split())
    job.tell("walk('!checked' if rank == 2 else '@time')")
    errors = finish(client, 1)[1]
    assert "the ranks disagreed" in errors and "it fired at time[1]/checked" in errors and "went past" in errors


def test_ranks_that_publish_different_shapes_are_named(lab):
    job = small.standing(lab)
    job[1].do("field('u', np.zeros(9))")
    job.tell(f"spin('{small.TURN}')")
    assert "rank 1 has 9 double" in lab.refusal("get", "u")


def test_a_mutation_that_cannot_be_journalled_is_not_applied(lab):
    job = small.running(lab, STEER_JOURNAL="later/journal")
    assert "cannot be written" in lab.refusal("set", "x=2")
    assert lab.value("x") == 1
    (lab.folder / "later").mkdir()
    date = lab.steer("set", "x=3")["date"]
    entries = [json.loads(line) for line in (lab.folder / "later/journal").read_text().splitlines()]
    assert (entries[0]["steer_journal"], entries[1]["write"], entries[2]["date"]) == (1, {"x": "3"}, date)
    assert job.do("data['x']") == [3, 3]


def test_a_job_reports_each_misspelt_variable_and_no_other(lab):
    names = set(re.findall(r"STEER_[A-Z_]+", (ROOT / "docs/reference/environment.md").read_text()))
    misspelt = {name + "X": "1" for name in names - {"STEER_COMPONENT"}}
    errors = "".join(small.standing(lab, 2, STEER_VERIFY=0, STEER_PREFIX="/opt", **misspelt).errors())
    assert sorted(re.findall(r'variable "(.*)" has no effect. Did you mean (.*)\?', errors)) == sorted(
        (name, name[:-1]) for name in misspelt)


def test_a_value_that_is_not_a_number_is_shown_with_no_sign(lab):
    job = small.standing(lab, 1)
    job.tell(f"data['fixed'].fill(-float('nan')) or spin('{small.TURN}')")
    assert re.search(r"[ =]nan", lab.run("steer", "get", "fixed"))
