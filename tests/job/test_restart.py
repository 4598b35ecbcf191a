"""A loop that starts at turn N: its dates, and what it takes from a journal or a schedule."""
import json

import pytest

from lab import finish

DESCRIPTION = """<simulation id="restart">
  <data>
    <scalar id="rate" type="double"/><scalar id="bias" type="double"/><scalar id="cells" type="double"/>
    <scalar id="total" type="double"/>
  </data>
  <htg>
    <task id="setup" access="protected"/>
    <loop id="time"><task id="add"><data-context ref="total" context="out"/></task></loop>
  </htg>
  <interaction>
    <writing data="rate"><point node="time" position="iterate"/></writing>
    <writing data="bias"><point node="setup" position="begin"/><point node="add" position="end"/></writing>
    <writing data="cells"><point node="setup" position="end"/></writing>
    <writing data="total"><point node="time" position="iterate"/></writing>
    <action id="dump"><point node="time" position="iterate"/></action>
  </interaction>
  SCHEDULE
</simulation>"""
TURN = "walk('@time +add') or data['total'].fill(data['total'] + data['rate'] + data['bias']) or walk('-add')"
VALUES = "[data[name] for name in ['rate', 'bias', 'cells', 'total']], heard"


def start(lab, turn=1, total=0, schedule="", size=2, before_setup=lambda: None, **variables):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", schedule), size, **variables)
    job.do(f"walk('+setup') + scalar('rate', 1) + scalar('bias', 0) + scalar('cells', 0) + scalar('total', {total})"
           " + action('dump')")
    before_setup()
    assert job.do(f"walk('-setup') + begin_at('time', {turn})") == [0] * size
    return job


def turns(job, count):
    """The values after them, which every rank must have."""
    job.do(f"[{TURN} for _ in range({count})]")
    first, *others = job.do(VALUES)
    assert others == [first] * len(others)
    return first


@pytest.fixture
def crashed(lab):
    """The totals after turns 5 and 8 of a steered run, which is then killed with a write pending."""
    job = start(lab, STEER_JOURNAL="run.jsonl", before_setup=lambda: lab.pending("set", "cells=64"))
    for turn, words in [(2, ["set", "rate=2", "total=100"]), (3, ["action", "dump", "early"]), (3, ["set", "bias=0.5"]),
                        (4, ["set", "rate=3"]), (7, ["set", "rate=4"]), (7, ["action", "dump", "late"]),
                        (99, ["set", "rate=99"])]:
        lab.steer(*words, "--turn", turn)
    totals = [turns(job, count)[0][3] for count in (5, 3)]
    lab.steer("status")  # the reports have come by then
    lab.close()
    return totals


def test_dates_count_from_the_first_turn_with_no_overflow(lab):
    job = start(lab, 2**40)
    client = lab.pending("set", "rate=2")
    turns(job, 1)
    assert json.loads(finish(client)[0]) == {"date": f"(3:{2**40})", "place": f"time[{2**40}]"}
    turns(job, 2)
    assert lab.steer("status")["place"] == f"time[{2**40 + 2}]/add:end"
    assert "too late" in lab.refusal("set", "rate=1", "--turn", 5)


def test_a_restart_restores_the_last_parameters_and_so_does_the_next(lab, crashed):
    for first in (6, 7):
        job = start(lab, first, 1000, size=3, STEER_RESTORE="run.jsonl", STEER_JOURNAL="run.jsonl")
        # The bias is back before the first sum, though its point comes after that. The total is the checkpoint's.
        assert turns(job, 1) == [[4, 0.5, 64, 1004.5], []]
        assert job.errors() == ["steer: restoring bias = 0.5, cells = 64, rate = 4 from run.jsonl.\n", "", ""]
    assert "restored from run.jsonl" in lab.run("steer", "log", "run.jsonl")
    assert turns(start(lab, 7, 1000, STEER_REPLAY="run.jsonl"), 1) == [[4, 0.5, 64, 1004.5], []]


def test_a_restart_that_ends_before_its_first_turn_loses_no_value(lab, crashed):
    variables = {"STEER_RESTORE": "run.jsonl", "STEER_JOURNAL": "run.jsonl"}
    early = lab.puppets(DESCRIPTION.replace("SCHEDULE", ""), **variables)
    assert "a value has not been restored" in early.errors()[0]
    assert turns(start(lab, 6, **variables), 1)[0][:3] == [4, 0.5, 64]


def test_values_are_back_before_the_loop_tests_its_bound(lab, crashed):
    for variable, rate in [("STEER_RESTORE", 4), ("STEER_REPLAY", 3)]:
        assert start(lab, 6, **{variable: "run.jsonl"}).do("data['rate']") == [rate] * 2


def test_an_edited_description_gets_what_still_fits_and_what_it_has_not_declined(lab, crashed):
    edited = (DESCRIPTION.replace("SCHEDULE", "").replace("<loop", '<task id="new"/><loop')
              .replace('"rate" type', '"rate" restore="false" type').replace('"cells" type', '"cells" max="9" type'))
    job = lab.puppets(edited, STEER_RESTORE="run.jsonl")
    assert job.do("[scalar(name, 1) for name in ['rate', 'bias', 'cells', 'total']] and walk('+setup -setup')"
                  f" + begin_at('time', 6), {VALUES}") == [[0, [1, 0.5, 1, 1], []]]
    assert job.errors() == ['steer: restoring bias = 0.5 from run.jsonl. "cells" is not restored: cannot write cells: '
                            '64 is out of range. Give a value of at most 9.\n']


def test_a_value_that_cannot_be_restored_is_told(lab, crashed):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", ""), STEER_RESTORE="run.jsonl")
    job.do("scalar('bias', 0) + scalar('cells', 0) + walk('+setup -setup') + begin_at('time', 6)")
    assert '"rate" is not published' in job.errors()[0].partition("a value has not been restored.")[2]


def test_a_replay_from_a_checkpoint_goes_on_as_the_first_run_did(lab, crashed):
    # From the third turn, the write of the rate and the total is made up for in part. Each run replays the last.
    for first, total, actions in [(3, 102, ["early", "late"]), (3, 102, ["early", "late"]), (6, crashed[0], ["late"])]:
        job = start(lab, first, total, STEER_REPLAY="run.jsonl", STEER_JOURNAL="run.jsonl")
        assert turns(job, 9 - first) == [[4, 0.5, 64, crashed[1]], actions]
        lab.steer("status")
        assert job.errors() == ["", ""]


SCHEDULE = """<schedule>
  <set turn="8" data="rate" value="8"/><set turn="4" data="rate" value="4"/><set turn="5" data="total" value="5"/>
  <run turn="5" action="dump" argument="5"/><run turn="10" action="dump" argument="10"/><pause turn="9"/>
</schedule>"""


def test_a_schedule_catches_up_on_parameters_alone(lab):
    job = start(lab, 10, 1000, SCHEDULE)
    assert turns(job, 1) == [[8, 0, 0, 1008], ["10"]]
    assert job.errors() == ["", ""]


def test_restored_values_are_later_than_the_schedules(lab, crashed):
    assert turns(start(lab, 10, 1000, SCHEDULE, STEER_RESTORE="run.jsonl"), 1) == [[4, 0.5, 64, 1004.5], ["10"]]


def test_the_first_run_of_a_script_that_restores_has_nothing_to_restore(lab):
    assert turns(start(lab, STEER_RESTORE="run.jsonl", STEER_JOURNAL="run.jsonl"), 1) == [[1, 0, 0, 1], []]
    for variables, message in [({"STEER_RESTORE": "absent.jsonl"}, 'cannot read "absent.jsonl"'),
                               ({"STEER_RESTORE": "run.jsonl", "STEER_REPLAY": "run.jsonl"}, "are both set")]:
        with pytest.raises(AssertionError):
            start(lab, size=1, **variables)
        assert message in finish(lab.processes[-1])[1]


def test_a_replay_that_is_steered_before_its_last_date_has_a_journal_that_replays(lab, crashed):
    job = start(lab, STEER_REPLAY="run.jsonl", STEER_JOURNAL="more.jsonl")
    lab.pending("set", "rate=50")
    steered = turns(job, 8)
    assert steered[0][3] == crashed[1]  # the total is written in the second turn
    job.errors()
    again = start(lab, STEER_REPLAY="more.jsonl")
    assert turns(again, 1)[0][0] == 50 and turns(again, 7) == steered


@pytest.mark.parametrize("call, message", [("begin_at('time', 0)", "turns count from 1"),
                                           ("begin_at('setup', 2)", "it is not a loop"),
                                           ("begin_at('tim', 2)", 'Did you mean "time"?')])
def test_a_bad_first_turn_is_a_misfit(lab, call, message):
    job = lab.puppets(DESCRIPTION.replace("SCHEDULE", ""))
    assert job.do(call) == [2]
    assert message in job.errors()[0]
