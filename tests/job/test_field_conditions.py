"""Conditions on fields and columns, which all the ranks evaluate, with no client."""
import os
import signal

import pytest

from lab import finish, wait_until
from serving import serve

DESCRIPTION = """<simulation id="s"><data><field id="theta" type="double" dimension="1"/>
    <particles id="atoms"><column id="charge" type="float"/></particles><scalar id="limit" type="double"/>
    <derived id="square" value="theta^2"/>
    <group id="state"><member ref="limit"/><member ref="atoms"/><member ref="theta"/></group></data>
    <htg><loop id="t"/></htg>
    <interaction><writing data="limit"><point node="t" position="iterate"/></writing></interaction>{}</simulation>"""
PUBLISH = ("data.update(theta=np.ones(4), charge=np.zeros(3, 'f4')) or field('theta', data['theta'], ({},), ({},))"
           " + particles('atoms', [{{'charge': data['charge']}}]) + scalar('limit', 5) + walk('+t')")


def start(lab, schedule="", size=3, step=4):
    job = lab.puppets(DESCRIPTION.format(schedule), size)
    assert job.do(PUBLISH.format(4 + step * (size - 1), f"{step} * rank")) == [0] * size
    return job


def run(job, change, turns=400):
    """Goes through the turns at full speed. Before turn 20, the last rank makes the change."""
    last = len(job.processes) - 1
    job.tell(f"[(turn == 20 and rank == {last} and {change}, walk('@t')) for turn in range(1, {turns})] and 0")


def paused_turn(lab):
    status = wait_until(lambda: (now := lab.steer("status"))["state"] == "paused" and now)
    return int(status["place"][2:-1])


@pytest.mark.parametrize("condition, change", [
    ("not isfinite(theta)", "data['theta'].put(2, np.nan)"), ("max(theta) > limit", "data['theta'].put(0, 6)"),
    ("max(theta) > 5", "data['theta'].put(0, np.inf)"), ("isnan(square)", "data['theta'].put(1, np.nan)"),
    ("sum(square) == 15 and mean(theta) < 1", "data['theta'].put(3, -2)"),
    ("any(atoms.charge < 0) or min(charge) > 1", "data['charge'].put(1, -1)"),
    ("not isfinite(state)", "data['charge'].put(2, np.inf)"), ("isnan(state)", "data['theta'].put(1, np.nan)"),
    ("sum(not isfinite(theta)) >= 2", "data['theta'].put([0, 3], [np.nan, -np.inf])")])
def test_a_pause_comes_within_two_turns_of_its_condition(lab, condition, change):
    job = start(lab)
    assert lab.steer("pause", "--when", condition)["request"]
    assert [one["waits_for"] for one in lab.steer("pending")] == [condition]
    run(job, change)
    assert 20 <= paused_turn(lab) <= 22
    assert lab.steer("pending") == []
    lab.steer("resume")
    assert job.results() == [0] * 3
    assert f"(when {condition})" in job.errors()[0]


def test_a_schedule_needs_no_client_and_can_be_thinned(lab):
    job = start(lab, '<schedule><set when="max(theta) > limit" every="7" data="limit" value="9"/></schedule>')
    job.tell("[(data['theta'].fill(6 if 15 <= turn <= 20 or turn >= 30 else 1), walk('@t')) for turn in range(1, 70)]"
             " and 0")
    assert job.results() == [0] * 3 and job.do("data['limit']") == [9] * 3
    [entry] = wait_until(lambda: lab.steer("log"))
    assert 35 <= int(entry["place"][2:-1]) <= 49
    assert "checked every 7 turns" in lab.run("steer", "describe")


def test_a_condition_that_does_not_hold_can_be_cancelled(lab):
    job = start(lab)
    number = lab.steer("pause", "--when", "max(theta) > 5", "--every", "2")["request"]
    run(job, "data['theta'].put(0, np.nan)", 100)
    assert job.results() == [0] * 3
    lab.steer("cancel", number)
    job.do("data['theta'].fill(9) or sum(walk('@t') for _ in range(50))")
    assert lab.steer("pending") == []


def test_a_stopped_rank_holds_the_others_only_briefly(lab):
    job = start(lab)
    lab.steer("pause", "--when", "max(theta) > 5")
    assert job.do("walk('@t')") == [0] * 3
    os.kill(job.processes[2].pid, signal.SIGSTOP)
    assert job[:2].do("sum(walk('@t') for _ in range(300))") == [0, 0]
    os.kill(job.processes[2].pid, signal.SIGCONT)
    job[2].do("sum(walk('@t') for _ in range(300))")
    job.tell("data['theta'].fill(9) or spin('@t')")
    assert paused_turn(lab) > 300


def test_a_sum_over_overlaps_is_refused_and_not_wrong(lab):
    job = start(lab, '<schedule><pause when="sum(theta) > 11"/></schedule>', step=3)
    assert "has overlaps or holes" in lab.refusal("pause", "--when", "mean(square) > 11")
    job.tell("spin('@t')")
    wait_until(lambda: lab.steer("pending") == [])
    assert lab.steer("status")["state"] == "running"
    job.do("steer.steer_exit()")
    assert "cannot count each value" in finish(job.processes[0])[1]


def test_a_condition_that_holds_during_a_pause_pauses_the_job_again(lab):
    job = start(lab)
    job.tell("spin('@t')")
    first = int(lab.steer("pause")["place"][2:-1])
    lab.steer("pause", "--when", "max(theta) > 0")
    lab.steer("resume")
    assert first < paused_turn(lab) <= first + 3


@pytest.mark.parametrize("faces", [2, 3])
def test_a_staggered_condition_is_refused_at_once_unless_each_rank_has_the_neighbours(lab, faces):
    job = serve(lab, '<field id="p" type="double" dimension="1"/><field id="u" type="double" dimension="1"/>',
                f"field('p', np.zeros(2), (4,), (2 * rank,)) + field('u', np.arange({faces} if rank == 0 else 3.) * 1."
                " + 2 * rank, (5,), (2 * rank,))", 2, spin=False)
    job.do("walk('@t')")
    if faces == 2:
        assert "publish the neighbours" in lab.refusal("pause", "--when", "sum(p + u) == 8")
        assert lab.steer("pending") == []
    else:
        lab.steer("pause", "--when", "sum(p + u) == 8")
        job.tell("spin('@t')")
        assert paused_turn(lab) <= 4


@pytest.mark.parametrize("words, said", [
    (["--when", "theta > 5"], "as in max(u) > 5"), (["--when", "max(theta - mean(theta)) > 1"], "two passes"),
    (["--when", "max(theta * charge) > 1"], "no values in common places"), (["--when", "any(theta)"], "needs a truth")])
def test_a_wrong_condition_is_refused_at_once(lab, words, said):
    start(lab, size=1)
    assert said in lab.refusal("pause", *words)
