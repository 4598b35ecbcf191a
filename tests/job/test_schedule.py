"""What a job does by itself: requests for a turn or a condition, its description's schedule, and ending a pause."""
import json

import pytest
import steer

import small
from lab import ROOT, wait_until

DESCRIPTION = """<simulation id="batch">
  <data><scalar id="n" type="long"/><scalar id="x" type="double"/><scalar id="tenth" type="float"/></data>
  <htg><loop id="t"><task id="work"><data-context ref="n" context="out"/></task><breakpoint id="gate"/></loop></htg>
  <interaction>
    <writing data="x"><point node="t" position="iterate"/></writing>
    <action id="act"><point node="work" position="end"/></action>
  </interaction>
  <schedule>SCHEDULE</schedule>
</simulation>"""


def start(lab, schedule="", size=2, **variables):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", schedule), size, **variables)
    job.do("scalar('n', 0, 'int64'), scalar('x', 0), scalar('tenth', 0.1, 'float32'), action('act')")
    return job


def turns(first, last):
    """Gives x and the count of actions after each turn. Inside its task, n passes through -1."""
    return ("[(walk('@t +work'), data['n'].fill(-1), data['n'].fill(n), walk('-work !gate'),"
            f" [data['x'].item(), len(heard)])[-1] for n in range({first}, {last} + 1)]")


def paused_at(lab):
    return wait_until(lambda: (status := lab.steer("status"))["state"] == "paused" and status)["place"]


def test_a_write_and_an_action_for_a_turn_need_no_client(lab):
    job = start(lab)
    job.do("walk('+t')")
    assert lab.steer("action", "act", "--turn", 4)["place"] == "t[4]"
    lab.steer("set", "x=7", "--turn", "t:3")
    assert [(request["what"], request["waits_for"]) for request in lab.steer("pending")] == [
        ("run act", "t[4]"), ("write x = 7", "t[3]")]
    assert job.do(turns(1, 5)) == [[[0, 0], [0, 0], [7, 0], [7, 1], [7, 1]]] * 2
    assert "too late for t[5]" in lab.refusal("set", "x=1", "--turn", 5)
    lab.steer("set", "x=1", "--turn", 9)
    job.do("walk('-t')")
    assert "the loop ended before t[9]" in job.errors()[0]


def test_a_pause_for_a_turn_outlives_a_resume(lab):
    job = start(lab, STEER_START="paused")
    job.tell(f"walk('+t'), {turns(1, 60)}")
    assert paused_at(lab) == "t:begin"
    lab.steer("pause", "--turn", 50)
    lab.steer("resume")
    assert paused_at(lab) == "t[50]" and lab.value("n") == 49


def test_a_condition_fires_once_at_the_first_point_after_it_holds(lab):
    job = start(lab, size=1)
    job.do("walk('+t')")
    lab.steer("set", "x=2", "--when", "n >= 3 and tenth == 0.1")
    lab.steer("action", "act", "--when", "n < 0 or n == 5")
    lab.steer("pause", "--when", "n > 5", "--at", "gate")
    assert job.do(turns(1, 5)) == [[[0, 0], [0, 0], [0, 0], [2, 0], [2, 1]]]
    job.tell(turns(6, 9))
    assert paused_at(lab) == "t[6]/gate"
    assert lab.steer("top")["pause"]["by"].endswith("(when n > 5)")
    lab.steer("resume")
    assert job.results()[0][-1] == [2, 1] and lab.steer("pending") == []
    assert [entry["when"] for entry in lab.steer("log")] == ["n >= 3 and tenth == 0.1", "n < 0 or n == 5"]


def test_a_condition_is_agreed_with_a_rank_that_is_ahead(lab):
    job = start(lab)
    job.do("walk('+t')")
    lab.connect().set({"x": 5}, steer.Terms(when="n == 2"))
    ahead = job[1].do(turns(1, 4))[0]
    assert job[0].do(turns(1, 6))[0] == ahead + job[1].do(turns(5, 6))[0] == [[0, 0]] * 4 + [[5, 0]] * 2


def test_a_condition_is_not_lost_where_another_rank_is_already_paused(lab):
    job = start(lab)
    job.do("walk('+t @t')")
    lab.steer("break", "gate", "down")
    lab.steer("action", "act", "--when", "n == 1")
    job[1].tell("walk('+work -work !gate @t +work -work') or len(heard)")
    wait_until(lambda: lab.steer("status")["state"] == "pausing")
    job[0].tell("walk('+work') or data['n'].fill(1) or walk('-work !gate @t +work -work') or len(heard)")
    assert paused_at(lab) == "t[1]/gate"
    lab.steer("resume")
    assert job.results() == [1, 1]


def test_anybody_can_cancel_what_is_pending(lab):
    job = start(lab)
    job.do("walk('+t')")
    lab.steer("set", "x=1", "--turn", 2)
    lab.steer("action", "act", "--when", "n > 0")
    killed = lab.pending("set", "x=3")
    killed.kill()
    numbers = [request["request"] for request in lab.steer("pending")]
    assert len(numbers) == 3
    for number in numbers:
        lab.steer("cancel", number)
    assert job.do(turns(1, 3)) == [[[0, 0]] * 3] * 2
    assert f"no request {numbers[0]} is pending" in lab.refusal("cancel", numbers[0])
    assert [entry["outcome"] for entry in lab.steer("log")] == ["cancelled"] * 2


def test_a_descriptions_schedule_runs_in_a_batch_job_and_once_in_its_replay(lab):
    schedule = """<set turn="3" data="x" value="1d-1" note="as planned"/><run when="n &gt;= 4" action="act"/>
                  <run turn="1" action="act" argument="first"/><pause turn="2" for="100ms"/>"""
    for size, variables in [(1, {"STEER_JOURNAL": "first"}), (3, {"STEER_REPLAY": "first"})]:
        job = start(lab, schedule, size, **variables)
        assert job.do(f"walk('+t') or {turns(1, 5)}") == [[[0, 1], [0, 1], [0.1, 1], [0.1, 2], [0.1, 2]]] * size
        assert "the pause at t[2] has lasted for" in job.errors()[0]
    assert [(entry["by"], entry["place"]) for entry in lab.steer("log", "first")] == [
        ("the description", place) for place in ["t[3]", "t[1]/work:end", "t[4]/work:end"]]


@pytest.mark.parametrize("entry, cause", [
    ('<pause/>', 'needs either when="CONDITION" or turn="N"'),
    ('<pause when="m &gt; 1"/>', 'no data is called "m"'),
    ('<pause turn="2" for="soon"/>', "is not a length of time"),
    ('<pause turn="2" at="t:end"/>', "in no loop"),
    ('<set turn="2" data="n" value="1"/>', "read-only"),
    ('<set turn="2" data="x" value="0,5"/>', "0,5"),
    ('<run turn="2" action="atc"/>', 'no action is called "atc"'),
])
def test_a_wrong_schedule_is_an_error_at_its_line(lab, entry, cause):
    errors = lab.start("steer", "check", lab.write("a.xml", DESCRIPTION.replace("SCHEDULE", entry))).communicate()[1]
    assert errors.startswith("a.xml:8:") and cause in errors and errors.count("\n") == 1


def test_a_wrong_condition_or_length_is_refused_at_once(lab):
    small.running(lab)
    assert "last\" is on rank 1" in lab.refusal("pause", "--when", "last > 1")
    assert "out of range" in lab.refusal("set", "x=11", "--when", "fixed > 1")
    assert "not a length of time" in lab.refusal("pause", "--for", "10 parsecs", status=2)
    assert "excludes" in lab.refusal("pause", "--when", "x > 1", "--turn", 3, status=2)
    assert "it is empty" in lab.refusal("pause", "--when", "", status=2)
    assert lab.steer("pending") == [] and lab.steer("status")["state"] == "running"


def test_a_pause_ends_by_itself_and_a_step_keeps_its_length(lab):
    small.running(lab)
    lab.steer("pause", "--for", "1h")
    lab.steer("step")
    assert 3000 < lab.steer("top")["pause"]["seconds_left"] <= 3600
    lab.steer("pause")
    assert lab.steer("top")["pause"]["seconds_left"] is None
    lab.steer("pause", "--for", "0.2")
    wait_until(lambda: lab.steer("status")["state"] == "running")


@pytest.mark.parametrize("variables, limit", [({"SLURM_JOB_ID": 77}, 1800), ({"STEER_MAX_PAUSE": "1h"}, 3600),
                                              ({"SLURM_JOB_ID": 77, "STEER_MAX_PAUSE": "none"}, None)])
def test_a_job_has_a_longest_pause_under_slurm(lab, variables, limit):
    small.running(lab, **variables)
    lab.steer("pause", *(["--for", "2d"] if limit else []))
    assert lab.steer("top")["pause"]["seconds_left"] == (limit and pytest.approx(limit, abs=600))


def test_a_forgotten_breakpoint_holds_a_job_once(lab):
    job = start(lab, STEER_MAX_PAUSE="0.2", STEER_START="paused")
    job.do("walk('+t')")
    lab.steer("break", "gate", "down")
    job.do(turns(1, 20))
    errors = job.errors()[0]
    assert errors.count("which is its limit") == 2 and "t[1]/gate" in errors and "with that breakpoint up" in errors


def test_a_field_write_for_a_turn_is_replayed(lab):
    description = small.DESCRIPTION.replace("LAST", "0").replace('data="x"', 'data="u"')
    for variables in [{"STEER_JOURNAL": "first"}, {"STEER_REPLAY": "first"}]:
        job = lab.puppets(description, **variables)
        job.do("field('u', np.zeros(2)), walk('+time')")
        if "STEER_JOURNAL" in variables:
            assert lab.connect().set({"u": [1., 2.]}, steer.Terms(turn=2)).request > 0
        assert job.do("[walk('@time') or kept[0].tolist() for _ in range(2)]") == [[[0, 0], [1, 2]]]
        assert job.errors() == [""]
    assert json.loads((lab.folder / "first").read_text().splitlines()[1])["from"] == "(3:2)"


def test_a_stored_journal_of_version_1_replays_its_field_write_its_turn_and_its_condition(lab):
    stored = ROOT / "tests/data/version-1"
    job = lab.puppets((stored / "whole.xml").read_text(), STEER_REPLAY=stored / "whole.jsonl")
    job.do("scalar('t', 0), scalar('dt', 1), field('u', np.zeros(3)), action('dump'), walk('+time')")
    assert job.do("[walk('@time +solve -solve') or [*kept[0], data['dt'].item(), *heard] for _ in range(4)]") == [
        [[0, 0, 0, 1], [0, 5, 6, 1], [0, 5, 6, 0.25], [0, 5, 6, 0.25, "late"]]]
    assert job.errors() == [""]


def test_top_says_when_a_lossless_client_holds_the_job(lab):
    small.running(lab, 1)
    with lab.connect().frames("u", lossless=True, buffer_bytes=1):
        wait_until(lambda: lab.steer("top", "--interval", 0.05)["groups"][0]["doing"] == "lossless")
        lab.start("steer", "set", "x=2").read_error_line("which the lossless request")
